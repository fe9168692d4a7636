(* The lemmas from which the proof of a formula's inequalities is put together.

   Such a proof writes a rational as a ratio of two integers, and then shows that the numerator is
   positive. It replaces powers and factorials until the numerator is a polynomial with no negative
   coefficient, in unknowns that are not negative. Coq has to search for nothing: each premise below
   is another such step, or an identity that `ring` checks. *)

From Coq Require Import Factorial Lia QArith Qpower Qround ZArith.
Open Scope Z_scope.

Definition factorial (k : Z) : Z := Z.of_nat (fact (Z.to_nat k)).

(* ---- A rational as a ratio of integers *)

Definition ratio (value : Q) (p q : Z) : Prop := 0 < q /\ (value * inject_Z q == inject_Z p)%Q.

Lemma ratio_of_integer k : ratio (inject_Z k) k 1.
Proof. split; [lia | apply Qmult_1_r]. Qed.

Lemma ratio_of_number k : ratio (k # 1) k 1.
Proof. apply ratio_of_integer. Qed.

Lemma ratio_of_sum a b p q r s : ratio a p q -> ratio b r s -> ratio (a + b) (p * s + r * q) (q * s).
Proof.
  intros [? is_a] [? is_b]. split; [nia |].
  rewrite inject_Z_plus, !inject_Z_mult, <- is_a, <- is_b. ring.
Qed.

Lemma ratio_of_opposite a p q : ratio a p q -> ratio (- a) (- p) q.
Proof. intros [? is_a]. split; [easy |]. rewrite inject_Z_opp, <- is_a. ring. Qed.

Lemma ratio_of_product a b p q r s : ratio a p q -> ratio b r s -> ratio (a * b) (p * r) (q * s).
Proof.
  intros [? is_a] [? is_b]. split; [nia |]. rewrite !inject_Z_mult, <- is_a, <- is_b. ring.
Qed.

Lemma not_zero_by_sign sign a p q : ratio a p q -> 0 < sign * p -> ~ (a == 0)%Q.
Proof.
  intros [_ is_a] ? zero. rewrite zero, Qmult_0_l in is_a.
  apply (inject_Z_injective 0 p) in is_a. lia.
Qed.

Lemma ratio_of_inverse sign a p q :
  ratio a p q -> 0 < sign * p -> ratio (/ a) (sign * q) (sign * p).
Proof.
  intros is_ratio positive. split; [easy |]. rewrite !inject_Z_mult, <- (proj2 is_ratio). field.
  exact (not_zero_by_sign _ _ _ _ is_ratio positive).
Qed.

Lemma ratio_of_power p q e u w a p' q' e' :
  ratio a p' q' -> p' = p -> q' = q -> e' = e -> 0 <= e -> p ^ e = u -> q ^ e = w ->
  ratio (a ^ e') u w.
Proof.
  intros [? is_a] -> -> -> ? <- <-. split; [now apply Z.pow_pos_nonneg |].
  now rewrite !Zpower_Qpower, <- is_a, Qmult_power.
Qed.

Lemma ratio_of_signed_power up down a e p q :
  e = up - down -> ~ (a == 0)%Q -> ratio (a ^ up * (/ a) ^ down) p q -> ratio (a ^ e) p q.
Proof.
  intros -> ?. unfold ratio, Z.sub. now rewrite Qpower_plus, Qpower_opp, Qinv_power by assumption.
Qed.

Lemma ratio_of_factorial k u k' : k' = k -> factorial k = u -> ratio (inject_Z (factorial k')) u 1.
Proof. intros -> <-. apply ratio_of_integer. Qed.

Lemma floor_of_whole a p q k : ratio a p q -> p = k * q -> Qfloor a = k.
Proof.
  intros [? is_a] ->. rewrite inject_Z_mult in is_a. apply Qmult_inj_r in is_a.
  - rewrite is_a. apply Qfloor_Z.
  - intros zero%(inject_Z_injective q 0). lia.
Qed.

Lemma positive_by_ratio a p q : ratio a p q -> 0 < p -> (0 < a)%Q.
Proof.
  intros [positive is_a]. rewrite Zlt_Qlt in positive. rewrite Zlt_Qlt, <- is_a.
  intros. now apply (Qmult_lt_r 0 a _ positive).
Qed.

(* ---- The sign of a polynomial *)

(* This gives a term a name that no tactic can unfold. *)
Lemma name (term : Z) : exists unknown, term = unknown.
Proof. now exists term. Qed.

Ltac algebra := cbv beta; ring.

Lemma by_successor a : 0 < a + 1 -> 0 <= a.
Proof. lia. Qed.

Lemma by_difference a b : 0 <= b - a -> a <= b.
Proof. lia. Qed.

Lemma by_coefficients first rest a : a = first + rest -> 0 < first -> 0 <= rest -> 0 < a.
Proof. lia. Qed.

Lemma by_substitution (f : Z -> Z) scale old new a :
  old = new -> 0 < scale -> scale * a = f old -> 0 < f new -> 0 < a.
Proof. intros ->. nia. Qed.

(* The amount by which one term exceeds another becomes an unknown of its own. *)
Lemma excess {smaller larger} : smaller <= larger -> exists gap, 0 <= gap /\ larger = smaller + gap.
Proof. exists (larger - smaller). lia. Qed.

Lemma less_the_excess {smaller larger gap} : larger = smaller + gap -> smaller = larger - gap.
Proof. lia. Qed.

Lemma zero_or_more (P : Z -> Prop) :
  P 0 -> (forall k, 0 <= k -> P (k + 1)) -> forall k, 0 <= k -> P k.
Proof. intros at_0 later. apply natlike_ind; [exact at_0 | intros k ? _; now apply later]. Qed.

Ltac plainly_positive :=
  lazymatch goal with
  | |- 0 < _ * _ => apply Z.mul_pos_pos; plainly_positive
  | |- 0 < _ ^ _ => apply Z.pow_pos_nonneg; [plainly_positive | apply Pos2Z.is_nonneg]
  | |- 0 < Z.pos _ => apply Pos2Z.is_pos
  | known : 0 < ?unknown |- 0 < ?unknown => exact known
  end.

Ltac plainly_not_negative :=
  lazymatch goal with
  | |- 0 <= _ + _ => apply Z.add_nonneg_nonneg; plainly_not_negative
  | |- 0 <= _ * _ => apply Z.mul_nonneg_nonneg; plainly_not_negative
  | |- 0 <= _ ^ _ => apply Z.pow_nonneg; plainly_not_negative
  | |- 0 <= 0 => apply Z.le_refl
  | known : 0 <= ?unknown |- 0 <= ?unknown => exact known
  | |- _ => apply Z.lt_le_incl; plainly_positive
  end.

(* ---- Powers. A premise such as b ^ e = u says what a power is called. *)

Lemma power_is_positive {b e u} : b ^ e = u -> 0 < b -> 0 <= e -> 0 < u.
Proof. intros <-. apply Z.pow_pos_nonneg. Qed.

Lemma power_splits {b e u} (is_u : b ^ e = u) e1 e2 u1 u2 :
  e = e1 + e2 -> 0 <= e1 -> 0 <= e2 -> b ^ e1 = u1 -> b ^ e2 = u2 -> u = u1 * u2.
Proof. intros -> ? ? <- <-. subst u. now apply Z.pow_add_r. Qed.

Lemma power_rises {a b e u w} : a ^ e = u -> b ^ e = w -> 0 <= a -> a <= b -> u <= w.
Proof. intros <- <- ? ?. now apply Z.pow_le_mono_l. Qed.

Lemma power_alternates {e u} : (-1) ^ e = u -> -1 <= u <= 1.
Proof.
  intros <-. destruct (Z.neg_nonneg_cases e) as [| natural]; [now rewrite Z.pow_neg_r |].
  revert e natural. apply natlike_ind; [easy |]. intros e ? ?. rewrite Z.pow_succ_r; lia.
Qed.

Lemma power_outgrows {b e u} (is_u : b ^ e = u) (f : Z -> Z) scale bound :
  0 <= b -> 0 <= e -> f 0 = scale -> (forall k, 0 <= k -> f (k + 1) <= b * f k) -> f e = bound ->
  bound <= scale * u.
Proof.
  intros ? exponent at_0 step <-. subst u. revert e exponent. apply natlike_ind; [lia |].
  intros k natural IH. specialize (step k natural). rewrite Z.pow_succ_r by assumption.
  unfold Z.succ. nia.
Qed.

(* ---- Factorials *)

Lemma factorial_is_positive {k u} : factorial k = u -> 0 < u.
Proof. intros <-. unfold factorial. pose proof (lt_O_fact (Z.to_nat k)). lia. Qed.

Lemma factorial_steps {k u} (is_u : factorial k = u) before w :
  k = before + 1 -> 0 <= before -> factorial before = w -> u = k * w.
Proof.
  intros -> ? <-. subst u. unfold factorial.
  replace (Z.to_nat (before + 1)) with (S (Z.to_nat before)) by lia. cbn [fact].
  rewrite Nat2Z.inj_mul. f_equal. lia.
Qed.

Lemma factorial_rises {a b u w} : factorial a = u -> factorial b = w -> a <= b -> u <= w.
Proof. intros <- <- ?. apply inj_le, fact_le. lia. Qed.

(* Computing `fact` itself would count to k! in unary. *)
Fixpoint binary_factorial (k : nat) : Z :=
  match k with O => 1 | S before => Z.of_nat k * binary_factorial before end.

Lemma factorial_of_number k : factorial k = binary_factorial (Z.to_nat k).
Proof.
  unfold factorial. induction (Z.to_nat k) as [| before IH]; [reflexivity |].
  cbn [fact binary_factorial]. now rewrite Nat2Z.inj_mul, IH.
Qed.
