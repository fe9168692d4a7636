(* Which matrices of shape (8) follow X: the generated claims characterisation and lemma4, applied
   to the run on a staircase.

   The model states each condition cell by cell, on the whole matrix of reals. Vocabulary.v states
   it on the staircase alone, and as one increasing chain where the paper does. *)

From Coq Require Import Bool Lia List Lra QArith Qreals Reals ZArith ZifyBool.
From Epsa Require Import Logic Model Algorithm Vocabulary SequenceX ModelRun PivotBound FollowingX.
From Epsa Require Import Claim_characterisation.
From Epsa Require Claim_lemma4.
Import ListNotations.
Open Scope Z_scope.

Section Staircases.
  Variables (n : Z) (stairs : Z -> Z -> Q) (M : Q).
  Hypothesis size : 2 <= n.

  Notation c := (staircase n stairs M).

  Lemma on_stairs i j : i <= n - 1 -> 2 <= j <= i + 1 -> c i j = stairs i j.
  Proof. intros. unfold staircase. now settle_conditions. Qed.

  Lemma in_last_cell : c n n = M.
  Proof. unfold staircase. now settle_conditions. Qed.

  Lemma has_shape_8 T : c_has_shape_8 (model_run n c T) (Q2R M).
  Proof.
    intros i j. read_symbols. intros inside. unfold staircase.
    destruct (Z.eqb_spec j 1); [rewrite ite_true by assumption; apply Q2R_zero |].
    rewrite ite_false, (ite_bool _ ((i <=? n - 1) && (j <=? i + 1))) by lia. now destruct (_ && _).
  Qed.

  Ltac as_reals := rewrite ?Qlt_iff_Rlt, ?Q2R_plus, ?Q2R_minus, ?Q2R_zero.

  Lemma big_M_iff T : M_gt_s_n_1_n (model_run n c T) <-> (stairs (n - 1)%Z n < M)%Q.
  Proof.
    unfold M_gt_s_n_1_n. read_symbols. as_reals. split.
    - intros big. specialize (big n n). rewrite in_last_cell, on_stairs in big by lia. auto.
    - intros big i j [-> ->]. now rewrite in_last_cell, on_stairs by lia.
  Qed.

  (* ---- The exact condition *)

  (* The four inequalities of the characterisation that speak of the staircase alone, at a cell. *)
  Definition inequalities_at (i j : Z) : Prop :=
    let cost i j := Q2R (c i j) in
    (i = 1 /\ j = 2 -> (0 < cost i j)%R) /\
    (2 <= i <= n - 1 /\ j = 2 -> (cost (i - 1)%Z j < cost i j)%R) /\
    (3 <= j <= i /\ i <= n - 1 ->
       (cost (i - 1)%Z j - cost (i - 1)%Z (j - 1)%Z < cost i j - cost i (j - 1)%Z)%R) /\
    (2 <= i <= n - 1 /\ j = i + 1 -> (cost i (j - 1)%Z < cost i j)%R).

  (* Exactly one of the four applies at each cell of the staircase, and it is that cell's link. *)
  Lemma link_iff i j : 1 <= i <= n - 1 -> 2 <= j <= i + 1 ->
    (previous (delta_of_X stairs) i j < delta_of_X stairs i j)%Q <-> inequalities_at i j.
  Proof.
    intros is_row is_column. unfold inequalities_at, previous, delta_of_X.
    (* The first cell; the start of a later row; the middle of a row; the end of a later row. *)
    assert (i = 1 /\ j = 2 \/ 2 <= i /\ j = 2 \/ 3 <= j <= i \/ 2 <= i /\ j - 1 = i)
      as [place | [place | [place | place]]] by lia;
      settle_conditions; as_reals.
    - split; [intros link; repeat split; try lia; intros _ | intros (link & _)];
        rewrite !on_stairs in * by lia; auto.
    - split; [intros link; repeat split; try lia; intros _ | intros (_ & link & _)];
        rewrite !on_stairs in * by lia; [| lapply link; [| lia]]; lra.
    - split; [intros link; repeat split; try lia; intros _ | intros (_ & _ & link & _)];
        rewrite !on_stairs in * by lia; [| lapply link; [| lia]]; lra.
    - split; [intros link; repeat split; try lia; intros _ | intros (_ & _ & _ & link)];
        rewrite !on_stairs in * by lia; rewrite (proj2 place) in *; [| lapply link; [| lia]]; lra.
  Qed.

  Lemma chain_iff :
    increasing (0%Q :: along_X n (delta_of_X stairs) ++ [M]) <->
    (forall i j, inequalities_at i j) /\ (stairs (n - 1)%Z n < M)%Q.
  Proof.
    rewrite increasing_up_to, increasing_along_X by assumption.
    replace (delta_of_X stairs (n - 1) n) with (stairs (n - 1) n)
      by (unfold delta_of_X; now settle_conditions).
    apply and_iff_compat_r. split.
    - intros links i j.
      assert (1 <= i <= n - 1 /\ 2 <= j <= i + 1 \/ ~ (1 <= i <= n - 1 /\ 2 <= j <= i + 1))
        as [[is_row is_column] | off_stairs] by lia.
      + apply link_iff; auto.
      + repeat split; lia.
    - intros inequalities i j is_row is_column. now apply link_iff.
  Qed.

  Theorem staircase_follows_X_iff :
    follows_X_without_ties n c <-> increasing (0%Q :: along_X n (delta_of_X stairs) ++ [M]).
  Proof.
    destruct (run_ends n c) as [T whole]; [lia |].
    pose proof whole as [_ _ _ of_model square start ended]. pose proof (has_shape_8 T) as shape.
    rewrite chain_iff, <- (big_M_iff T). split.
    - intros [(follows & no_tie & no_first_tie) _]%(follows_X_to_model _ _ T size whole).
      pose proof (conversely_following_X_without_ties_needs_all_five
                    _ _ of_model square size start shape ended follows no_tie no_first_tie) as five.
      split; intros i j; destruct (five i j) as (? & ? & ? & ? & ?); [repeat split |]; assumption.
    - intros [four big]. apply (follows_X_from_model _ _ T size whole).
      + eassert (conclusion : forall t i j : Z, _).
        { apply (the_run_follows_X_without_ties _ _ of_model square size start shape);
            [intros i j; apply (four i j) .. | exact big]. }
        clean_run_from conclusion.
      + apply (it_takes_n_n_1_2_pivots _ _ of_model square size start shape);
          [intros i j; apply (four i j) .. | exact big | exact ended].
  Qed.

  (* ---- Lemma 4, corrected *)

  Lemma condition9_in_model T : condition9 n stairs ->
    let s := model_run n c T in
    s_1_2_gt_0 s /\ Claim_lemma4.s_i_j_gt_s_i_j_1 s /\ Claim_lemma4.s_i_2_gt_s_i_1_i s.
  Proof.
    unfold condition9. rewrite increasing_along_X by assumption. intros links.
    repeat split; intros i j; read_symbols; intros place; rewrite !on_stairs by lia;
      generalize (links i j ltac:(lia) ltac:(lia));
      unfold previous; settle_conditions; now as_reals.
  Qed.

  Lemma condition12_in_model T :
    condition12 n stairs -> the_12_s_i_j_s_i_j_1_gt_s_i_1_j_s_i_1_j_1 (model_run n c T).
  Proof.
    intros rises i j. read_symbols. intros [is_column is_row].
    rewrite !on_stairs, <- !Q2R_minus by lia. now apply Qlt_Rlt, rises.
  Qed.

  Theorem conditions_give_worst_case :
    condition9 n stairs -> condition12 n stairs -> (stairs (n - 1)%Z n < M)%Q ->
    follows_X_without_ties n c /\ pivots n c = Some (n * (n - 1) / 2).
  Proof.
    destruct (run_ends n c) as [T whole]; [lia |].
    pose proof whole as [_ _ _ of_model square start ended]. pose proof (has_shape_8 T) as shape.
    intros (positive & sorted & next_row)%(condition9_in_model T).
    intros rises%(condition12_in_model T) big%(big_M_iff T).
    pose proof (Claim_lemma4.it_takes_n_n_1_2_pivots
                  _ _ of_model square size start shape positive sorted next_row rises big ended)
      as count.
    split; [| exact (reaches_bound n c T whole count)].
    apply (follows_X_from_model _ _ T size whole); [| exact count].
    clean_run_from (Claim_lemma4.the_run_follows_X_without_ties
                      _ _ of_model square size start shape positive sorted next_row rises big).
  Qed.
End Staircases.
