(* What the exported statements need beyond the standard library: an if-then-else on any
   proposition, and SMT-LIB's integer division and rounding. *)

From Coq Require Import ZArith Reals ClassicalDescription Lia Lra.
Local Open Scope Z_scope.

Definition ite {A : Type} (condition : Prop) (yes no : A) : A :=
  if excluded_middle_informative condition then yes else no.

Lemma ite_true {A : Type} (condition : Prop) (yes no : A) : condition -> ite condition yes no = yes.
Proof. unfold ite. destruct (excluded_middle_informative condition); tauto. Qed.

Lemma ite_false {A : Type} (condition : Prop) (yes no : A) :
  ~ condition -> ite condition yes no = no.
Proof. unfold ite. destruct (excluded_middle_informative condition); tauto. Qed.

(* In SMT-LIB a remainder is never negative. For a positive divisor these are Coq's / and mod. *)
Definition quotient (a b : Z) : Z := Z.sgn b * (a / Z.abs b).
Definition remainder (a b : Z) : Z := a mod Z.abs b.

Definition floor (x : R) : Z := Int_part x.

(* A function that recurses on [Z.to_nat x] meets the equation of a recursion on the integer x. *)
Lemma by_recursion {A : Type} (f : nat -> A) (x : Z) :
  f (Z.to_nat x) = ite (x <= 0) (f O) (f (S (Z.to_nat (x - 1)))).
Proof.
  destruct (Z_le_gt_dec x 0).
  - rewrite ite_true by lia. f_equal. lia.
  - rewrite ite_false by lia. f_equal. lia.
Qed.

Lemma iff_of_eq (P Q : Prop) : P = Q -> P <-> Q.
Proof. intros ->. reflexivity. Qed.
