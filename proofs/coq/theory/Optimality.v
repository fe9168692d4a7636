(* The answer is an assignment, and none costs less.

   The generated claim optimality says so of the model. There an assignment is a pair of inverse
   functions, and a cost is a recursive sum of reals. This file translates both. *)

From Coq Require Import Lia List Permutation QArith Qreals Reals ZArith.
From Epsa Require Import Logic Model Algorithm Vocabulary Lists Forests Runs ModelRun PivotBound.
From Epsa Require Import Claim_optimality.
Import ListNotations.
Open Scope Z_scope.

(* ---- Permutations and inverse functions *)

Lemma inverse_gives_assignment n (column row : Z -> Z) :
  (forall i, 1 <= i <= n -> 1 <= column i <= n /\ row (column i) = i) -> is_assignment n column.
Proof.
  intros inverse. apply NoDup_Permutation_bis; [| now rewrite map_length |].
  - apply (NoDup_map_inv row). rewrite map_map, (map_ext_in _ (fun i => i)), map_id.
    + apply range_has_no_repeat.
    + intros i is_row%in_range. now apply inverse.
  - intros j (i & <- & is_row%in_range)%in_map_iff. now apply in_range, inverse.
Qed.

Definition row_taking (n : Z) (column : Z -> Z) (j : Z) : Z :=
  match find (fun i => column i =? j) (range 1 n) with Some i => i | None => 0 end.

Lemma row_taking_is_right n column j :
  let i := row_taking n column j in i = 0 \/ 1 <= i <= n /\ column i = j.
Proof.
  unfold row_taking. destruct find as [i |] eqn:found; [right | now left].
  apply find_some in found. now rewrite in_range, Z.eqb_eq in found.
Qed.

Lemma find_by_distinct_keys (key : Z -> Z) items i :
  NoDup (map key items) -> In i items -> find (fun k => key k =? key i) items = Some i.
Proof.
  induction items as [| first rest IH]; [contradiction |]. cbn.
  intros [unique distinct]%NoDup_cons_iff [-> | later]; [now rewrite Z.eqb_refl |].
  destruct (Z.eqb_spec (key first) (key i)) as [equal |]; [| auto].
  destruct unique. rewrite equal. now apply in_map.
Qed.

Lemma assignment_gives_inverse n column i : is_assignment n column -> 1 <= i <= n ->
  1 <= column i <= n /\ row_taking n column (column i) = i.
Proof.
  intros permutes is_row%in_range. split.
  - now apply in_range, (Permutation_in _ permutes), in_map.
  - unfold row_taking. rewrite find_by_distinct_keys; [reflexivity | | assumption].
    apply (Permutation_NoDup (Permutation_sym permutes)), range_has_no_repeat.
Qed.

(* ---- Costs *)

Lemma total_cost_by_recursion c column (sum : Z -> R) :
  (forall i, sum i = ite (i <= 0) 0%R (sum (i - 1)%Z + Q2R (c i (column i)))%R) ->
  forall n, 0 <= n -> sum n = Q2R (total_cost n c column).
Proof.
  intros recursion. apply count_up.
  - rewrite recursion, ite_true by lia. symmetry. apply Q2R_zero.
  - intros i ? IH. unfold total_cost in *.
    rewrite recursion, ite_false, range_last, Z.add_simpl_r, map_app, fold_left_app, IH by lia.
    symmetry. apply Q2R_plus.
Qed.

(* ---- The theorem *)

Section Optimality.
  Variables (n : Z) (c : Z -> Z -> Q) (T : Z).
  Hypotheses (size : 1 <= n) (whole : whole_run n c T).

  Notation s := (model_run n c T).
  Notation ours := (answer (run_between n c 0 T)).

  Lemma our_column_is_answer i : our_column s i = ours i.
  Proof.
    rewrite our_column_equation. read_symbols. rewrite ite_false by tauto.
    unfold answer, parent_number. cbn [final run_between].
    now destruct (parent_of_row (state_is_forest n c T size) i) as (j & -> & _).
  Qed.

  Lemma answer_is_assignment : is_assignment n ours.
  Proof.
    apply inverse_gives_assignment with (our_row s).
    intros i is_row. rewrite <- our_column_is_answer.
    destruct (the_answer_is_an_assignment s (is_model _ _ _ whole) (has_ended _ _ _ whole) i 1)
      as [has_column _].
    now destruct (has_column is_row) as (? & _ & ?).
  Qed.

  Lemma answer_is_cheapest rival :
    is_assignment n rival -> (total_cost n c ours <= total_cost n c rival)%Q.
  Proof.
    intros permutes. apply Rle_Qle.
    rewrite <- (total_cost_by_recursion c ours (our_cost s)),
            <- (total_cost_by_recursion c rival (rival_cost s rival)); try lia.
    - apply (none_costs_less s rival (row_taking n rival)
                             (is_model _ _ _ whole) (has_ended _ _ _ whole)).
      intros i j. read_symbols. split.
      + intros is_row. pose proof (assignment_gives_inverse n rival i permutes is_row). tauto.
      + intros _. apply row_taking_is_right.
    - apply rival_cost_equation.
    - intros i. rewrite <- our_column_is_answer. apply our_cost_equation.
  Qed.
End Optimality.

Theorem ends_with_optimum n c : 1 <= n ->
  exists r, dual_forest n c = Some r /\ is_assignment n (answer r) /\
    forall rival, is_assignment n rival -> (total_cost n c (answer r) <= total_cost n c rival)%Q.
Proof.
  intros size. destruct (run_ends n c size) as [T whole]. exists (run_between n c 0 T).
  split; [apply whole |]. auto using answer_is_assignment, answer_is_cheapest.
Qed.
