(* Theorem 5: the generated claim theorem5, applied to the run on matrix (13). *)

From Coq Require Import Bool Lia List QArith Qreals Reals ZArith ZifyBool.
From Epsa Require Import Logic Model Algorithm Vocabulary ModelRun PivotBound FollowingX.
From Epsa Require Import Claim_theorem5.
Open Scope Z_scope.

Lemma is_matrix_13 n x T :
  c_is_matrix_13 (model_run n (matrix13 n x) T) (IZR (n * (n - 1)) + Q2R x) (Q2R x).
Proof.
  intros i j. read_symbols. split; [reflexivity |]. intros inside. unfold matrix13, staircase.
  destruct (Z.eqb_spec j 1); [rewrite ite_true by assumption; apply Q2R_zero |].
  rewrite ite_false, (ite_bool _ ((i <=? n - 1) && (j <=? i + 1))) by lia.
  destruct (_ && _); now rewrite ?Q2R_plus, Q2R_integer.
Qed.

Theorem matrix13_follows_X_iff n x :
  2 <= n -> follows_X_without_ties n (matrix13 n x) <-> (0 < x)%Q.
Proof.
  intros size. destruct (run_ends n (matrix13 n x)) as [T whole]; [lia |].
  pose proof whole as [_ _ _ of_model square start ended].
  pose proof (is_matrix_13 n x T) as matrix.
  rewrite Qlt_iff_Rlt, Q2R_zero. split.
  - intros [(follows & no_tie & no_first_tie) _]%(follows_X_to_model _ _ T size whole).
    exact (conversely_following_X_without_ties_needs_x_gt_0
             _ _ _ of_model square size start matrix ended follows no_tie no_first_tie).
  - intros positive. apply (follows_X_from_model _ _ T size whole).
    + clean_run_from
        (the_run_follows_X_without_ties _ _ _ of_model square size start matrix positive).
    + exact (it_takes_n_n_1_2_pivots _ _ _ of_model square size start matrix positive ended).
Qed.

Theorem matrix13_reaches_bound n x :
  2 <= n -> (0 < x)%Q -> pivots n (matrix13 n x) = Some (n * (n - 1) / 2).
Proof. intros size positive. now apply following_X_reaches_bound, matrix13_follows_X_iff. Qed.
