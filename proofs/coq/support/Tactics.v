(* What the generated proofs are made of. No statement mentions anything from this file. *)

From Coq Require Import ZArith Reals Classical_Prop.
From Coq Require Export Lia Lra.
From Epsa Require Import Logic.
Local Open Scope Z_scope.

(* lia and lra would otherwise keep a cache of their answers in the project's folder. *)
Global Unset Lia Cache.
Global Unset Nia Cache.
Global Unset Nra Cache.

(** * The steps of a refutation *)

Lemma by_contradiction (P : Prop) : (~ P -> False) -> P.
Proof. exact (NNPP P). Qed.

(* Unit propagation: one truth value of P is absurd, so the refutation goes on with the other. *)
Lemma so_true (P : Prop) : (~ P -> False) -> (P -> False) -> False.
Proof. tauto. Qed.

Lemma so_false (P : Prop) : (P -> False) -> (~ P -> False) -> False.
Proof. tauto. Qed.

Lemma induction_from (start : Z) (P : Z -> Prop) :
  P start -> (forall k, start <= k -> P k -> P (k + 1)) -> forall x, start <= x -> P x.
Proof.
  intros base step. apply Z.le_ind; [intros x y ->; reflexivity | exact base | exact step].
Qed.

(** * Small lemmas about connectives and functions *)

Ltac by_logic :=
  unfold ite;
  try destruct (ClassicalDescription.excluded_middle_informative _);
  tauto.

Ltac by_congruence := congruence.

Lemma floor_bounds (x : R) : (IZR (floor x) <= x < IZR (floor x) + 1)%R.
Proof. unfold floor. destruct (base_Int_part x). lra. Qed.

Ltac by_floor := intros denial; apply denial, floor_bounds.

Lemma undo_division (a b : R) : b <> 0%R -> (b * (a / b))%R = a.
Proof. intros nonzero. field. exact nonzero. Qed.

Ltac by_real_division := intros nonzero denial; apply denial, undo_division, nonzero.

Lemma euclid (a b : Z) :
  b <> 0 ->
  b * quotient a b + remainder a b = a /\
  0 <= remainder a b /\ (remainder a b < b \/ remainder a b < - b).
Proof.
  intros nonzero. unfold quotient, remainder.
  rewrite Z.mul_assoc, Z.sgn_abs, <- Z.div_mod by lia.
  pose proof (Z.mod_pos_bound a (Z.abs b)). lia.
Qed.

Ltac by_integer_division :=
  intros nonzero denial; apply denial;
  first [exact (euclid _ _ nonzero) | Z.div_mod_to_equations; lia].

(** * Small lemmas of arithmetic *)

(* Make each hypothesis about integers one about reals. A strict inequality gains a whole unit. *)
Ltac integers_to_reals :=
  repeat match goal with
  | H : ~ (_ <= _) |- _ => apply Z.nle_gt in H
  | H : ~ (_ < _) |- _ => apply Z.nlt_ge in H
  | H : _ <> _ :> Z |- _ => apply Z.lt_gt_cases in H; destruct H as [H | H]
  | H : _ < _ |- _ => apply Zlt_le_succ in H; unfold Z.succ in H
  | H : _ <= _ |- _ => apply IZR_le in H
  | H : _ = _ :> Z |- _ => apply (f_equal IZR) in H
  end;
  repeat match goal with
  | H : context [IZR (?a + ?b)] |- _ => rewrite (plus_IZR a b) in H
  | H : context [IZR (?a - ?b)] |- _ => rewrite (minus_IZR a b) in H
  | H : context [IZR (?a * ?b)] |- _ => rewrite (mult_IZR a b) in H
  | H : context [IZR (- ?a)] |- _ => rewrite (opp_IZR a) in H
  end.

Ltac by_mixed_sums := intros; integers_to_reals; lra.

(** * Small lemmas with products

    No method decides these, so several are tried, the quickest first. *)

(* Replace each integer variable whose value the hypotheses fix. nia and nra may miss that. *)
Ltac substitute_integers :=
  subst;
  repeat match goal with
  | x : Z, y : Z |- _ => assert (x = y) by lia; subst x
  | _ : ?x <= ?value |- _ => is_var x; assert (x = value) by lia; subst x
  | _ : ?value <= ?x |- _ => is_var x; assert (x = value) by lia; subst x
  end.

Ltac note_unless_known fact proof :=
  lazymatch goal with
  | _ : fact |- _ => idtac
  | _ => assert fact by proof
  end.

(* Note that each product within a term is not negative, if neither of its factors is. *)
Ltac note_signs term :=
  lazymatch term with
  | ?a * ?b =>
    note_signs a; note_signs b;
    try note_unless_known (0 <= a * b) ltac:(apply Z.mul_nonneg_nonneg; (assumption || lia))
  | (?a * ?b)%R =>
    note_signs a; note_signs b;
    try first
      [ note_unless_known (0 < a * b)%R ltac:(apply Rmult_lt_0_compat; (assumption || lra))
      | note_unless_known (0 <= a * b)%R ltac:(apply Rmult_le_pos; (assumption || lra)) ]
  | ?f ?a => note_signs f; note_signs a
  | _ => idtac
  end.

(* The conjunction of the hypotheses, added to those already [found]. *)
Ltac all_hypotheses found :=
  match goal with
  | _ : ?fact |- _ =>
    let _ := constr:(fact : Prop) in
    lazymatch found with
    | context [fact /\ _] => fail
    | _ => all_hypotheses (fact /\ found)
    end
  | _ => found
  end.

(* This proves that a polynomial with positive coefficients is positive, whatever its degree. *)
Ltac by_signs_of_monomials :=
  repeat first
    [ progress rewrite ?Z.mul_add_distr_r, ?Z.mul_add_distr_l in *
    | progress rewrite ?Z.mul_sub_distr_r, ?Z.mul_sub_distr_l in *
    | progress rewrite ?Rmult_plus_distr_r, ?Rmult_plus_distr_l in *
    | progress rewrite ?Rmult_minus_distr_r, ?Rmult_minus_distr_l in * ];
  let facts := all_hypotheses True in note_signs facts;
  first [lia | lra].

(* nra multiplies each two hypotheses. If that is not enough, multiply each two beforehand. *)
Definition not_negative (gap : R) : Prop := (0 <= gap)%R.
Definition is_positive (gap : R) : Prop := (0 < gap)%R.

Lemma weak_gap (a b : R) : (a <= b)%R -> not_negative (b - a).
Proof. unfold not_negative. lra. Qed.

Lemma strict_gap (a b : R) : (a < b)%R -> is_positive (b - a) /\ not_negative (b - a).
Proof. unfold not_negative, is_positive. lra. Qed.

(* Hypotheses that are moved to the goal are not multiplied again. *)
Ltac multiply_gaps gap_is product_is :=
  repeat match goal with
  | H : gap_is ?a |- _ =>
    repeat match goal with
    | other : gap_is ?b |- _ =>
      lazymatch goal with
      | |- context [(a * b)%R] => fail
      | _ => generalize (product_is a b H other)
      end
    end;
    revert H
  end.

Ltac by_more_products :=
  repeat match goal with
  | H : ~ (_ <= _)%R |- _ => apply Rnot_le_lt in H
  | H : ~ (_ < _)%R |- _ => apply Rnot_lt_le in H
  | H : (_ <= _)%R |- _ => apply weak_gap in H
  | H : (_ < _)%R |- _ => apply strict_gap in H; destruct H
  end;
  multiply_gaps is_positive Rmult_lt_0_compat;
  multiply_gaps not_negative Rmult_le_pos;
  unfold not_negative, is_positive; intros; nra.

(* Take cases on the sign of one more factor. nia does that only for a factor that is a variable. *)
Ltac split_on_a_factor :=
  match goal with
  | _ : context [?factor * _] |- _ =>
    assert_fails (assert (0 <= factor) by lia);
    assert_fails (assert (factor < 0) by lia);
    destruct (Z.le_gt_cases 0 factor)
  end.

Ltac by_signs_of_factors := first [nia | split_on_a_factor; by_signs_of_factors].

Ltac by_integer_products :=
  intros; substitute_integers; first [lia | by_signs_of_monomials | by_signs_of_factors].

Ltac by_real_products :=
  intros; subst; first [lra | by_signs_of_monomials | nra | by_more_products].

Ltac by_mixed_products := intros; substitute_integers; integers_to_reals; by_real_products.
