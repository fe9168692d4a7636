(* "The run follows X without ties" means the same of the model as in Vocabulary.v.

   Each generated claim about X has its own copy of the model's words for this. The copies are
   equal by computation, so those of the claim characterisation serve for all. *)

From Coq Require Import Bool Lia List Lra QArith Qreals Reals ZArith.
From Epsa Require Import Logic Model Algorithm Vocabulary Lists Forests Runs SequenceX.
From Epsa Require Import ModelRun PivotBound Claim_characterisation.
Import ListNotations.
Open Scope Z_scope.

Definition clean_run (s : Model.run) : Prop :=
  the_run_follows_X s /\ no_pivot_is_tied s /\ no_row_is_tied_at_the_start s.

(* The generated theorems conclude with all three parts under one quantifier. *)
Ltac clean_run_from conclusion :=
  split; [| split];
  [ intros t; exact (proj1 (conclusion t 0 0))
  | intros t i j; exact (proj1 (proj2 (conclusion t i j)))
  | intros i j; exact (proj2 (proj2 (conclusion 0 i j))) ].

(* ---- The model's recursive definitions, spelt out *)

Section Definitions.
  Variable s : Model.run.

  Definition position (t : Z) : arc := (x_i s t, x_j s t).

  Lemma positions_are_X n : 2 <= n ->
    exists T, 2 * T = n * (n - 1) /\ map position (range 0 (T - 1)) = X n.
  Proof.
    apply stepping_gives_X; unfold position.
    - now rewrite x_i_equation, x_j_equation, !(ite_true (0 <= 0)).
    - intros t time. rewrite (x_i_equation s (t + 1)), (x_j_equation s (t + 1)), Z.add_simpl_r.
      cbn [next_in_X]. destruct (Z.leb_spec (x_j s t) (x_i s t)); now settle_conditions.
  Qed.

  Lemma begin_under_column_1_iff : forall last, 0 <= last ->
    begin_under_column_1 s last <-> forall i, 1 <= i <= last -> row_parent s 0 i = 1.
  Proof.
    refine (count_up _ 0 _ _).
    - rewrite begin_under_column_1_equation, ite_true by lia. split; [lia | easy].
    - intros last ? IH. rewrite begin_under_column_1_equation, ite_false, Z.add_simpl_r, IH by lia.
      split.
      + intros [earlier newest] i ?.
        destruct (Z.eq_dec i (last + 1)) as [-> |]; [easy | apply earlier; lia].
      + intros all. split; intros; apply all; lia.
  Qed.

  Lemma followed_x_iff : forall made, 0 <= made ->
    followed_x s made <->
    begin_under_column_1 s (Model.n s) /\ forall t, 0 <= t < made -> (g s t, h s t) = position t.
  Proof.
    refine (count_up _ 0 _ _).
    - rewrite followed_x_equation, ite_true by lia. intuition lia.
    - intros made ? IH. rewrite followed_x_equation, ite_false, Z.add_simpl_r, IH by lia.
      rewrite <- pair_equal_spec, and_assoc. apply and_iff_compat_l. split.
      + intros [earlier newest] t ?.
        destruct (Z.eq_dec t made) as [-> |]; [easy | apply earlier; lia].
      + intros all. split; intros; apply all; lia.
  Qed.
End Definitions.

(* ---- The three parts, on the algorithm's run *)

Section FollowingX.
  Variables (n : Z) (c : Z -> Z -> Q) (T : Z).
  Hypotheses (size : 2 <= n) (whole : whole_run n c T).

  Notation s := (model_run n c T).
  Notation r := (run_between n c 0 T).
  Notation all_under_column_1 := (forall i, 1 <= i <= n -> row_parent s 0 i = 1).

  Lemma count_not_negative : 0 <= T.
  Proof. now destruct (ends _ _ _ whole) as [[] _]. Qed.

  Lemma follows_X_iff :
    the_run_follows_X s <->
    all_under_column_1 /\ map snd (steps r) = map (position s) (range 0 (T - 1)).
  Proof.
    pose proof count_not_negative. cbn [steps run_between]. rewrite map_map, map_ext_in_iff.
    rewrite <- (begin_under_column_1_iff s n) by lia. cbn [snd]. split.
    - intros follows. assert (at_end : followed_x s T) by (apply follows; read_symbols; lia).
      apply followed_x_iff in at_end as [begins arcs]; [| assumption]. split; [assumption |].
      intros t time%in_range. rewrite arc_at_is_pair. apply arcs. lia.
    - intros [begins arcs] made. read_symbols. intros time. apply followed_x_iff; [lia |].
      split; [assumption |]. intros t earlier. read_symbols. rewrite <- arc_at_is_pair.
      apply arcs, in_range. lia.
  Qed.

  Lemma no_tie_iff : no_pivot_is_tied s <-> Forall (untied n c) (steps r).
  Proof.
    cbn [steps run_between]. rewrite Forall_map, Forall_forall.
    unfold no_pivot_is_tied, untied. read_symbols.
    assert (differs : forall t i j,
              (i, j) <> arc_at n c t <-> i <> row_at n c t \/ j <> column_at n c t).
    { intros. rewrite arc_at_is_pair, pair_equal_spec. lia. }
    split.
    - intros no_tie t time%in_range [i j] sides%in_candidates rival%differs.
      rewrite Qlt_iff_Rlt, <- delta_after, Q2R_reduced_cost by lia.
      apply no_tie; [assumption |]. rewrite not_true_iff_false. tauto.
    - intros no_tie t i j time [sides rival%differs]. rewrite not_true_iff_false in sides.
      rewrite delta_after, <- Q2R_reduced_cost, <- Qlt_iff_Rlt by lia.
      apply no_tie; [now apply in_range | apply in_candidates; tauto | assumption].
  Qed.

  (* Row i begins under a cheapest column, whose cost its reduced costs are measured from. *)
  Lemma first_state i : exists first,
    row_parent s 0 i = first /\ 1 <= first <= n /\
    (forall j, 1 <= j <= n -> (c i first <= c i j)%Q) /\
    forall j, (0 < Model.c s i j - u s 0%Z i - v s 0%Z j)%R <-> (c i first < c i j)%Q.
  Proof.
    destruct (first_parent_of_row n c i) as (first & up & is_column & is_least); [lia |].
    exists first. read_symbols. change (state n c 0) with (first_forest n c).
    unfold parent_number. drop_tables. rewrite up, Q2R_zero.
    repeat split; try easy; rewrite Qlt_iff_Rlt; lra.
  Qed.

  Lemma no_first_tie_iff :
    all_under_column_1 /\ no_row_is_tied_at_the_start s <-> column_1_is_cheapest n c.
  Proof.
    split.
    - intros [under_1 no_tie] i j is_row is_column.
      destruct (first_state i) as (first & is_first & _ & _ & dearer).
      rewrite (under_1 i is_row) in is_first. subst first.
      apply dearer, no_tie. rewrite (under_1 i is_row). read_symbols. lia.
    - intros cheapest. assert (under_1 : all_under_column_1).
      { intros i is_row. destruct (first_state i) as (first & -> & is_column & is_least & _).
        destruct (Z.eq_dec first 1); [assumption |].
        destruct (Qlt_not_le (c i 1) (c i first)); [apply cheapest | apply is_least]; lia. }
      split; [assumption |]. intros i j (not_parent & is_row & is_column).
      revert is_row is_column. read_symbols. intros is_row is_column. split; [exact I |].
      destruct (first_state i) as (first & is_first & _ & _ & dearer).
      rewrite (under_1 i is_row) in *. subst first. apply dearer, cheapest; lia.
  Qed.

  Theorem follows_X_from_model : clean_run s -> n * (n - 1) = 2 * T -> follows_X_without_ties n c.
  Proof.
    intros ([under_1 arcs]%follows_X_iff & no_tie%no_tie_iff & no_first_tie) count.
    destruct (positions_are_X s n size) as (T' & count' & is_X). replace T' with T in * by lia.
    exists r. split; [apply whole |]. split; [congruence |].
    split; [now apply no_first_tie_iff | easy].
  Qed.

  Theorem follows_X_to_model : follows_X_without_ties n c -> clean_run s /\ n * (n - 1) = 2 * T.
  Proof.
    intros (r' & returns & arcs & [under_1 no_first_tie]%no_first_tie_iff & no_tie).
    rewrite (returns_run _ _ _ whole) in returns. injection returns as <-.
    destruct (positions_are_X s n size) as (T' & count & is_X). rewrite <- is_X in arcs.
    assert (T' = T) as ->.
    { apply (f_equal (@length _)) in arcs. cbn [steps run_between] in arcs.
      rewrite !map_length, !range_length in arcs. pose proof count_not_negative. nia. }
    split; [| lia]. split; [now apply follows_X_iff |]. split; [now apply no_tie_iff | assumption].
  Qed.
End FollowingX.

Theorem following_X_reaches_bound n c :
  2 <= n -> follows_X_without_ties n c -> pivots n c = Some (n * (n - 1) / 2).
Proof.
  intros size follows. destruct (run_ends n c) as [T whole]; [lia |].
  now apply (reaches_bound n c T whole), (follows_X_to_model n c T).
Qed.
