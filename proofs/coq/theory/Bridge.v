(* On any matrix, the algorithm's first T pivots are a run of the model.

   There is one lemma for each axiom of the model, grouped as in proofs/model/axioms.py. With
   run_is_model, at the foot, every generated theorem about the model applies to Algorithm.v. *)

From Coq Require Import Bool Lia List Lra QArith Qreals Reals ZArith ZifyBool.
From Epsa Require Import Logic Model Algorithm Lists Paths Forests Moves Runs ModelRun.
Import ListNotations.
Open Scope Z_scope.

Section Bridge.
  Variables (n : Z) (c : Z -> Z -> Q) (T : Z).
  Hypotheses (size : 1 <= n) (running : lasts n c T).

  Notation s := (model_run n c T).
  Notation F t := (state n c t).
  Notation g t := (row_at n c t).
  Notation h t := (column_at n c t).
  Notation root t := (root_of n (parent (F t)) (Row (g t))).
  Notation below t := (below n (F t) (g t) (h t)).

  Let forest_at t : is_forest n (F t) := state_is_forest n c t size.

  Lemma pivots_before_T t : 0 <= t <= T - 1 -> pivots_at n c t.
  Proof. intros. apply running. lia. Qed.

  Lemma enters t : 0 <= t <= T - 1 -> In (g t, h t) (candidates n (F t)).
  Proof. intros time. rewrite <- arc_at_is_pair. now apply arc_is_cheapest, pivots_before_T. Qed.

  Lemma after_pivot t : 0 <= t <= T - 1 -> F (t + 1) = pivot n c (F t) (g t, h t).
  Proof. intros time. rewrite <- arc_at_is_pair. now apply next_state, pivots_before_T. Qed.

  (* ---- What the symbols mean *)

  Lemma sizes : axiom_0_le_m_le_n_T_ge_0_and_one_start s.
  Proof. red. read_symbols. pose proof (proj1 running). lia. Qed.

  Lemma are_children : axiom_child_and_other_child_are_distinct_children s.
  Proof.
    intros t j. read_symbols. intros _.
    split; [exact I |]. split; [apply nth_child_is_child |]. split; [apply nth_child_is_child |].
    rewrite no_nth_child. unfold nth_child. intros has_two equal.
    apply NoDup_nth in equal; try lia. apply NoDup_filter, range_has_no_repeat.
  Qed.

  Lemma children_exist : axiom_child_and_other_child_exist_where_they_can s.
  Proof.
    intros t i. read_symbols. intros [_ is_row]. unfold parent_number.
    destruct (parent_of_row (forest_at t) i) as (j & up & _). rewrite up. cbn [number].
    assert (is_child : In i (child_rows n (parent (F t)) (Column j))) by now apply in_child_rows.
    rewrite !no_nth_child. unfold nth_child.
    destruct child_rows as [| first [| second others]]; cbn in *; lia.
  Qed.

  Lemma spare_is_isolated : axiom_spare_is_an_isolated_column_if_any_is s.
  Proof.
    intros t j. read_symbols. intros [[_ isolated] is_column]. unfold isolated_column.
    set (columns := filter _ _).
    assert (listed : forall k, In k columns <-> 1 <= k <= n /\ nth_child n (F t) 0 k = 0).
    { intros k. unfold columns. now rewrite filter_In, in_range, Z.eqb_eq. }
    split; [exact I |]. apply listed.
    destruct columns; [now destruct (proj2 (listed j)) | now left].
  Qed.

  (* ---- The first forest *)

  Ltac read_first_forest := change (F 0) with (first_forest n c); unfold parent_number; drop_tables.

  Lemma start_rows : axiom_start_rows s.
  Proof.
    intros i. read_symbols. intros _.
    destruct (first_parent_of_row n c i size) as (j & up & is_column & _).
    read_first_forest. rewrite (root_unfold (first_parents_acyclic n c size) (Row i)), up.
    cbn [number]. rewrite Q2R_zero. intuition (lia || lra).
  Qed.

  Lemma start_columns : axiom_start_columns s.
  Proof.
    intros j. read_symbols. intros _. rewrite ite_true, no_row_to_spare_iff, not_false_iff_true.
    - read_first_forest. rewrite (root_unfold (first_parents_acyclic n c size)), Q2R_zero. easy.
    - now read_first_forest.
  Qed.

  Lemma start_cheapest : axiom_start_each_row_is_under_a_cheapest_column s.
  Proof.
    intros i j. read_symbols. split; [| now right]. intros (_ & _ & is_column).
    destruct (first_parent_of_row n c i size) as (first & up & _ & is_least).
    read_first_forest. rewrite up, Q2R_zero. change (delta_before n c 0) with 0%R.
    pose proof (Qle_Rle _ _ (is_least j is_column)). split; [exact I | lra].
  Qed.

  (* ---- The entering arc *)

  Lemma entering_is_candidate : axiom_the_entering_arc_goes_from_F_S_to_F_D s.
  Proof.
    intros t. read_symbols. intros time. pose proof (enters t time) as sides%in_candidates.
    rewrite delta_after, arc_at_is_pair, Q2R_reduced_cost, not_true_iff_false by lia. tauto.
  Qed.

  Lemma entering_is_cheapest : axiom_6_no_arc_from_F_S_to_F_D_is_cheaper s.
  Proof.
    intros t i j. read_symbols. rewrite not_true_iff_false. intros [time sides].
    rewrite delta_after, <- Q2R_reduced_cost by lia.
    apply Qle_Rle, arc_is_cheapest; [now apply pivots_before_T | apply in_candidates; tauto].
  Qed.

  (* ---- The path that turns round *)

  (* The top of T* is a row, and its parent is the old root, which is a column. *)
  Lemma top_and_root t : exists i j,
    below t (root t) = Row i /\ root t = Column j /\ parent_number (F t) (Row i) = j.
  Proof.
    pose proof (top_under_root (g := g t) (h := h t) (forest_at t)) as up.
    destruct (root_is_column (g := g t) (forest_at t)) as [j is_root]. rewrite is_root in *.
    destruct (child_of_column (forest_at t) _ _ up) as [i is_top]. rewrite is_top in up.
    exists i, j. unfold parent_number. now rewrite up.
  Qed.

  Lemma branch_in_range t x : 0 <= t <= T - 1 -> on_branch n (F t) (g t) x -> 1 <= number x <= n.
  Proof.
    intros time [on_path _].
    apply (path_has_nodes (forest_at t) (enters t time)), in_nodes in on_path. now destruct x.
  Qed.

  Lemma path_ends : axiom_the_path_runs_from_g_to_a_root_or_to_a_roots_child s.
  Proof.
    intros t. read_symbols. intros [time _].
    pose proof (top_on_branch (g := g t) (h := h t) (forest_at t)) as top_on_it.
    pose proof (root_has_no_parent (no_cycle _ _ (forest_at t)) (Row (g t))) as no_parent.
    pose proof (branch_in_range t _ time top_on_it) as top_is_row.
    destruct (top_and_root t) as (i & j & is_top & is_root & up).
    rewrite is_top in *. rewrite is_root in no_parent. cbn [number] in *.
    rewrite (below_g (forest_at t)), up. unfold parent_number. rewrite no_parent.
    auto 6 using g_on_branch.
  Qed.

  Lemma branch_in_T_star t x : nth_child n (F t) 0 (h t) = 0 -> on_branch n (F t) (g t) x ->
    is_cut n (F t) (g t) (h t) x = true.
  Proof.
    intros ending%ends_stage_iff. unfold is_cut. rewrite ending. apply branch_is_cut, forest_at.
  Qed.

  Lemma path_at_row : axiom_the_path_at_a_row s.
  Proof.
    intros t i. read_symbols. intros [[[time ending] on_it] _]. unfold parent_number.
    split; [exact I |]. split; [now apply branch_in_T_star |]. split.
    - destruct (same_spec (Row i) (below t (root t))) as [<- | not_top]; [now left | right].
      destruct (branch_goes_up (forest_at t) _ on_it not_top) as (y & up & higher & down).
      destruct (parent_of_row (forest_at t) i) as (j & up' & is_column).
      rewrite up'. replace y with (Column j) in * by congruence. cbn [number]. now rewrite down.
    - destruct (same_spec (Row i) (Row (g t))) as [[= ->] | not_g]; [now left | right].
      destruct (branch_goes_down (h := h t) (forest_at t) _ on_it not_g) as [lower up].
      pose proof (branch_in_range t _ time lower).
      destruct (child_of_row (forest_at t) _ _ up) as [j down]. rewrite down in *.
      cbn [number]. now rewrite up.
  Qed.

  Lemma path_at_column : axiom_the_path_at_a_column s.
  Proof.
    intros t j. read_symbols. intros [[[time ending] on_it] _]. unfold parent_number.
    split; [exact I |]. split; [now apply branch_in_T_star |].
    assert (not_top : Column j <> below t (root t)).
    { now destruct (top_and_root t) as (? & ? & -> & _). }
    destruct (branch_goes_up (forest_at t) _ on_it not_top) as (y & up & higher & down).
    destruct (parent_of_column (forest_at t) j) as [| (i & up' & is_row)]; [congruence |].
    rewrite up'. replace y with (Row i) in * by congruence. cbn [number]. rewrite down.
    destruct (branch_goes_down (h := h t) (forest_at t) _ on_it) as [lower to_j]; [discriminate |].
    pose proof (branch_in_range t _ time lower).
    destruct (child_of_column (forest_at t) _ _ to_j) as [k is_k]. rewrite is_k in *.
    cbn [number]. now rewrite to_j.
  Qed.

  (* ---- T* and the remainder. Once the rules of Moves.v are in numbers, what is left is logic. *)

  Lemma retired_only_at_stage_end t x :
    is_retired n (F t) (g t) (h t) x = true -> ends_stage n (F t) (h t) = true.
  Proof. unfold is_retired, root_retires. now destruct ends_stage. Qed.

  Lemma subtree_rows : axiom_T_star_and_the_remainder_rows s.
  Proof.
    intros t i. read_symbols. intros _. unfold parent_number.
    rewrite ends_stage_iff, (cut_rule _ _ _ _ (forest_at t) (Row i)).
    rewrite (retired_rule _ _ _ _ (forest_at t) (Row i)).
    destruct (parent_of_row (forest_at t) i) as (j & -> & is_column).
    destruct (top_and_root t) as (top & _ & -> & _).
    pose proof (retired_only_at_stage_end t (Column j)).
    cbn [number]. destruct ends_stage; cbn [same]; lia.
  Qed.

  Lemma root_retires_iff t j : 0 <= t <= T - 1 -> root t = Column j ->
    root_retires n (F t) (g t) (h t) = true <->
    ends_stage n (F t) (h t) = true /\ nth_child n (F (t + 1)) 1 j = 0.
  Proof.
    intros time is_root. rewrite no_row_to_spare_iff, after_pivot, parent_after_pivot by assumption.
    unfold root_retires, next_parent. rewrite is_root, andb_true_iff, negb_true_iff.
    now destruct ends_stage.
  Qed.

  Lemma subtree_columns : axiom_T_star_and_the_remainder_columns s.
  Proof.
    intros t j. read_symbols. intros [time _].
    rewrite ends_stage_iff, (cut_rule _ _ _ _ (forest_at t) (Column j)).
    rewrite (retired_rule _ _ _ _ (forest_at t) (Column j)).
    pose proof (root_has_no_parent (no_cycle _ _ (forest_at t)) (Row (g t))) as no_parent.
    destruct (top_and_root t) as (top & old_root & -> & is_root & up).
    pose proof (root_retires_iff t old_root time is_root) as retires.
    rewrite is_root in *. cbn [number]. rewrite up. unfold parent_number.
    destruct (parent_of_column (forest_at t) j) as [-> | (i & has_parent & is_row)].
    - destruct (Z.eq_dec j old_root) as [-> |]; destruct ends_stage; cbn [same]; lia.
    - assert (j <> old_root) by congruence. rewrite has_parent.
      destruct ends_stage; cbn [same number]; lia.
  Qed.

  (* ---- The next state *)

  Notation moves t x :=
    (is_cut n (F t) (g t) (h t) x = true \/ is_retired n (F t) (g t) (h t) x = true).
  Notation ending t := (nth_child n (F t) 0 (h t) = 0).

  Lemma next_side t x : 0 <= t <= T - 1 ->
    in_supply (F (t + 1)) x = true <-> ite (moves t x) (~ ending t) (in_supply (F t) x = true).
  Proof.
    intros time. rewrite (ite_bool _ _ _ _ (iff_sym (orb_true_iff _ _))).
    rewrite after_pivot, side_after_pivot by auto. destruct (_ || _); [| reflexivity].
    now rewrite ends_stage_iff, negb_true_iff, not_true_iff_false.
  Qed.

  Lemma next_dual t x : 0 <= t <= T - 1 ->
    let delta := delta_before n c (t + 1) in
    let q := ite (moves t x) (ite (ending t) delta (- delta)%R) 0%R in
    Q2R (dual (F (t + 1)) x) =
    match x with Row _ => Q2R (dual (F t) x) + q | Column _ => Q2R (dual (F t) x) - q end%R.
  Proof.
    intros time. cbn zeta. rewrite (ite_bool _ _ _ _ (iff_sym (orb_true_iff _ _))).
    rewrite (ite_bool _ _ _ _ (ends_stage_iff _ _ _)), delta_after, arc_at_is_pair by lia.
    rewrite after_pivot, dual_after_pivot by auto.
    destruct (_ || _); [| destruct x; lra].
    rewrite Q2R_shift. destruct ends_stage; now rewrite ?Q2R_opp.
  Qed.

  Lemma next_parent_number t x : 0 <= t <= T - 1 ->
    parent_number (F (t + 1)) x =
    ite (ending t)
        (ite (on_branch n (F t) (g t) x) (number (below t x)) (parent_number (F t) x))
        (if same x (Column (h t)) then g t else parent_number (F t) x).
  Proof.
    intros time. rewrite (ite_bool _ _ _ _ (ends_stage_iff _ _ _)). unfold parent_number.
    rewrite after_pivot, parent_after_pivot by assumption. unfold next_parent.
    destruct ends_stage; [| now destruct same].
    destruct (@turned_cases n (F t) (g t) (h t) x) as [[on_it ->] | [off_it ->]].
    - now rewrite ite_true.
    - now rewrite ite_false.
  Qed.

  Lemma update_rows : axiom_update_rows s.
  Proof.
    intros t i. read_symbols. intros [time _].
    split; [exact I |]. split; [| exact (conj (next_side t _ time) (next_dual t (Row i) time))].
    rewrite next_parent_number by assumption. cbn [same].
    unfold ite. repeat destruct ClassicalDescription.excluded_middle_informative; tauto.
  Qed.

  Lemma update_columns : axiom_update_columns s.
  Proof.
    intros t j. read_symbols. intros [time _].
    split; [exact I |]. split; [| exact (conj (next_side t _ time) (next_dual t (Column j) time))].
    now rewrite next_parent_number, (ite_bool (j = h t) _ _ _ (iff_sym (Z.eqb_eq _ _))).
  Qed.

  Theorem run_is_model : model s.
  Proof.
    split; auto using sizes, are_children, children_exist, spare_is_isolated,
      start_rows, start_columns, start_cheapest, entering_is_candidate, entering_is_cheapest,
      path_ends, path_at_row, path_at_column, subtree_rows, subtree_columns,
      update_rows, update_columns.
  Qed.
End Bridge.
