(* Every state of the algorithm is a forest, whatever the matrix.

   The heart of it is that a pivot makes no cycle. Each tree lies wholly in F^S or in F^D, and the
   entering arc joins the two sides. The side that receives T* keeps all its parents, so its nodes
   still reach a root. T* then hangs from one of those nodes. *)

From Coq Require Import Bool Lia List QArith ZArith.
From Epsa Require Import Algorithm Lists Paths.
Import ListNotations.
Open Scope Z_scope.

(* A row hangs under a column. A column hangs under a row, or is a root. *)
Definition may_hang (x : node) (above : option node) : Prop :=
  match x, above with
  | Row _, Some (Column _) | Column _, Some (Row _) | Column _, None => True
  | _, _ => False
  end.

Record is_forest (n : Z) (F : forest) : Prop := {
  no_cycle : acyclic n (parent F);
  alternates : forall x, may_hang x (parent F x);
  same_side : forall x y, parent F x = Some y -> in_supply F x = in_supply F y
}.

(* Read the fields of a forest that Algorithm.v has just built, without their tables. *)
Ltac drop_tables := cbn [parent in_supply dual first_forest update]; rewrite ?tabulate_is_identity.

(* ---- The first forest *)

Lemma first_parent_of_row n c i : 1 <= n ->
  exists j, first_parent n c (Row i) = Some (Column j) /\ 1 <= j <= n /\
            forall k, 1 <= k <= n -> (c i j <= c i k)%Q.
Proof.
  intros size. cbn. pose proof (cheapest_spec (c i) (range 1 n)) as spec.
  destruct (cheapest (c i) (range 1 n)) as [j |].
  - exists j. now setoid_rewrite in_range in spec.
  - now rewrite range_first in spec.
Qed.

Lemma first_parents_acyclic n c : 1 <= n -> acyclic n (first_parent n c).
Proof.
  intros size.
  assert (columns : forall j, reaches_root (first_parent n c) (Column j)) by now constructor.
  split.
  - intros [i | j] y up; [| discriminate].
    destruct (first_parent_of_row n c i size) as (j & up' & inside & _).
    replace y with (Column j) by congruence. now apply in_nodes.
  - intros [i | j]; [| apply columns].
    destruct (first_parent_of_row n c i size) as (j & up & _).
    eapply reaches_root_by_parent; eauto.
Qed.

Theorem first_forest_is_forest n c : 1 <= n -> is_forest n (first_forest n c).
Proof.
  intros size. pose proof (first_parents_acyclic n c size) as no_cycle. split; drop_tables.
  - assumption.
  - intros [i | j]; [| exact I]. now destruct (first_parent_of_row n c i size) as (j & -> & _).
  - intros x y up. now rewrite (root_unfold no_cycle x), up.
Qed.

(* ---- Giving some nodes new parents *)

Section Rehanging.
  Context {n : Z} {F : forest} (forest_F : is_forest n F).

  Lemma path_keeps_side x y : In y (path_to_root n (parent F) x) -> in_supply F y = in_supply F x.
  Proof.
    revert y. apply (along_path (no_cycle _ _ forest_F)); [reflexivity |].
    intros y z _ up <-. symmetry. now apply (same_side _ _ forest_F).
  Qed.

  Lemma untouched_side_reaches_root (new_parent : parents) side :
    (forall x, in_supply F x = side -> new_parent x = parent F x) ->
    forall x, in_supply F x = side -> reaches_root new_parent x.
  Proof.
    intros untouched x. induction x as [x IH] using (from_roots_down (no_cycle _ _ forest_F)).
    intros on_side. constructor. unfold is_parent. rewrite untouched by assumption.
    intros y up. apply (IH y up). now rewrite <- (same_side _ _ forest_F x).
  Qed.

  (* If the nodes that have a new parent reach a root, then so do all the others. *)
  Lemma all_reach_root_again (new_parent : parents) :
    (forall x, new_parent x = parent F x \/ reaches_root new_parent x) ->
    forall x, reaches_root new_parent x.
  Proof.
    intros kept_or_reaches x. induction x as [x IH] using (from_roots_down (no_cycle _ _ forest_F)).
    destruct (kept_or_reaches x) as [kept | reaches]; [| assumption].
    constructor. unfold is_parent. now rewrite kept.
  Qed.
End Rehanging.

(* ---- One pivot, on the arc (g, h) from F^S to F^D *)

Section Pivot.
  Context {n : Z} {F : forest} {g h : Z}.
  Context (forest_F : is_forest n F) (enters : In (g, h) (candidates n F)).

  Let acyclic_F := no_cycle _ _ forest_F.
  Notation path := (path_to_root n (parent F) (Row g)).
  Notation root := (root_of n (parent F) (Row g)).
  Notation below := (below n F g h).
  Notation turned := (turned_round n F g h).

  Lemma g_is_node : In (Row g) (nodes n).
  Proof. apply in_nodes. now apply in_candidates in enters. Qed.

  Lemma h_is_node : In (Column h) (nodes n).
  Proof. apply in_nodes. now apply in_candidates in enters. Qed.

  Lemma g_in_supply : in_supply F (Row g) = true.
  Proof. now apply in_candidates in enters. Qed.

  Lemma h_in_demand : in_supply F (Column h) = false.
  Proof. now apply in_candidates in enters. Qed.

  Theorem grow_keeps_forest delta : is_forest n (grow n F g h delta).
  Proof.
    unfold grow. split; [split | |]; drop_tables.
    - intros x y. destruct (same x (Column h)); [intros [= <-]; apply g_is_node | apply acyclic_F].
    - apply (all_reach_root_again forest_F). intros x.
      destruct (same_spec x (Column h)) as [-> |]; [right | now left].
      apply reaches_root_by_parent with (Row g); [now rewrite same_refl |].
      apply (untouched_side_reaches_root forest_F _ true); [| apply g_in_supply].
      intros y in_FS. destruct (same_spec y (Column h)) as [-> |]; [| reflexivity].
      now rewrite h_in_demand in in_FS.
    - intros x. destruct (same_spec x (Column h)) as [-> |]; [exact I | apply forest_F].
    - intros x y. destruct (same_spec x (Column h)) as [-> | not_h].
      + intros [= <-]. rewrite (subtree_has_top acyclic_F), g_in_supply. now destruct in_subtree.
      + intros up. rewrite (subtree_follows_parent acyclic_F _ x y up not_h).
        now rewrite (same_side _ _ forest_F x y up).
  Qed.

  (* ---- The path from g to its root, which turns round at the end of a stage *)

  Lemma path_in_supply x : In x path -> in_supply F x = true.
  Proof. intros on_path. rewrite (path_keeps_side forest_F _ _ on_path). apply g_in_supply. Qed.

  Lemma path_has_nodes x : In x path -> In x (nodes n).
  Proof. apply (climb_meets_nodes acyclic_F), g_is_node. Qed.

  Lemma root_is_column : exists j, root = Column j.
  Proof.
    pose proof (alternates _ _ forest_F root) as hangs.
    rewrite (root_has_no_parent acyclic_F) in hangs. destruct root; [contradiction | eauto].
  Qed.

  Lemma below_g : below (Row g) = Column h.
  Proof.
    unfold Algorithm.below. destruct filter as [| y others] eqn:children; [reflexivity |].
    pose proof (in_eq y others) as is_child.
    rewrite <- children, filter_In, is_child_iff in is_child.
    now destruct (path_never_returns acyclic_F y (Row g)).
  Qed.

  Lemma below_parent x y : In x path -> parent F x = Some y -> below y = x.
  Proof.
    intros on_path up. unfold Algorithm.below.
    assert (children : forall z, In z (filter (fun z => is_child (parent F) z y) path) <->
                                 In z path /\ parent F z = Some y).
    { intros z. now rewrite filter_In, is_child_iff. }
    destruct filter as [| z others]; [now destruct (proj2 (children x)) |].
    destruct (proj1 (children z) (in_eq _ _)). eapply (path_has_one_child acyclic_F); eauto.
  Qed.

  Lemma below_is_child x :
    In x path -> x <> Row g -> In (below x) path /\ parent F (below x) = Some x.
  Proof.
    intros on_path not_g.
    destruct (path_goes_down acyclic_F _ _ on_path) as [| (y & lower & up)]; [contradiction |].
    now rewrite (below_parent y x).
  Qed.

  (* The branch is the path without its root. Its highest node is the top of T*. *)
  Definition on_branch (x : node) : Prop := In x path /\ x <> root.
  Notation top := (below root).

  Lemma child_is_on_branch x y : In x path -> parent F x = Some y -> on_branch x.
  Proof. intros on_path up. split; [assumption |]. rewrite (root_iff acyclic_F); congruence. Qed.

  Lemma g_on_branch : on_branch (Row g).
  Proof. split; [apply (path_has_start acyclic_F) | now destruct root_is_column as [j ->]]. Qed.

  Lemma top_is_child_on_path : In top path /\ parent F top = Some root.
  Proof.
    apply below_is_child; [apply (root_is_on_path acyclic_F) | apply not_eq_sym, g_on_branch].
  Qed.

  Lemma top_under_root : parent F top = Some root.
  Proof. apply top_is_child_on_path. Qed.

  Lemma top_on_branch : on_branch top.
  Proof. apply child_is_on_branch with root; apply top_is_child_on_path. Qed.

  Lemma branch_goes_down x :
    on_branch x -> x <> Row g -> on_branch (below x) /\ parent F (below x) = Some x.
  Proof.
    intros [on_path _] not_g. destruct (below_is_child x on_path not_g).
    eauto using child_is_on_branch.
  Qed.

  Lemma branch_goes_up x :
    on_branch x -> x <> top -> exists y, parent F x = Some y /\ on_branch y /\ below y = x.
  Proof.
    intros [on_path not_root] not_top. rewrite (root_iff acyclic_F _ _ on_path) in not_root.
    destruct (parent F x) as [y |] eqn:up; [| contradiction].
    pose proof (below_parent x y on_path up). exists y. repeat split; [| congruence | assumption].
    eapply (path_goes_up acyclic_F); eauto.
  Qed.

  Lemma branch_is_cut x : on_branch x -> in_subtree n (parent F) top x = true.
  Proof.
    induction x as [x IH] using (from_roots_down acyclic_F). intros on_it.
    destruct (same_spec x top) as [-> | not_top]; [apply (subtree_has_top acyclic_F) |].
    destruct (branch_goes_up x on_it not_top) as (y & up & higher & _).
    rewrite (subtree_follows_parent acyclic_F _ x y); auto.
  Qed.

  Lemma turned_cases x :
    on_branch x /\ turned x = Some (below x) \/ ~ on_branch x /\ turned x = parent F x.
  Proof.
    unfold on_branch, turned_round. rewrite <- in_subtree_iff. unfold in_subtree.
    destruct existsb, (same_spec x root); cbn; intuition congruence.
  Qed.

  Lemma turned_on_branch x : on_branch x -> turned x = Some (below x).
  Proof. now destruct (turned_cases x). Qed.

  (* F^D is untouched, so h reaches a root. Then g does, and each node above it in turn. *)
  Lemma branch_reaches_root x : In x path -> x <> root -> reaches_root turned x.
  Proof.
    revert x. refine (along_path acyclic_F _ _ _ _).
    - intros _. apply reaches_root_by_parent with (Column h).
      { now rewrite (turned_on_branch _ g_on_branch), below_g. }
      apply (untouched_side_reaches_root forest_F _ false); [| apply h_in_demand].
      intros x in_FD. destruct (turned_cases x) as [[[on_path _] _] | [_ kept]]; [| assumption].
      now rewrite path_in_supply in in_FD.
    - intros x y on_path up reaches not_root. apply reaches_root_by_parent with x.
      + rewrite turned_on_branch, (below_parent x y); try easy.
        split; [eapply (path_goes_up acyclic_F); eauto | assumption].
      + now apply reaches, (child_is_on_branch x y).
  Qed.

  Lemma turned_acyclic : acyclic n turned.
  Proof.
    split.
    - intros x y.
      destruct (turned_cases x) as [[on_it ->] | [_ ->]]; [intros [= <-] | apply acyclic_F].
      destruct (same_spec x (Row g)) as [-> | not_g]; [rewrite below_g; apply h_is_node |].
      now apply path_has_nodes, branch_goes_down.
    - apply (all_reach_root_again forest_F). intros x.
      destruct (turned_cases x) as [[[] _] | [_ kept]]; auto using branch_reaches_root.
  Qed.

  Lemma turned_alternates x : may_hang x (turned x).
  Proof.
    destruct (turned_cases x) as [[on_it ->] | [_ ->]]; [| apply forest_F].
    destruct (same_spec x (Row g)) as [-> | not_g]; [now rewrite below_g |].
    pose proof (alternates _ _ forest_F (below x)) as hangs.
    rewrite (proj2 (branch_goes_down x on_it not_g)) in hangs. now destruct (below x), x.
  Qed.

  (* Whether T* moves alone or with the rest of its tree, no new arc joins the two sides. *)
  Lemma turned_keeps_sides highest x y :
    highest = top \/ highest = root -> turned x = Some y ->
    let new_side z := if in_subtree n (parent F) highest z then false else in_supply F z in
    new_side x = new_side y.
  Proof.
    intros choice. cbn zeta.
    assert (branch_moves : forall z, on_branch z -> in_subtree n (parent F) highest z = true).
    { intros z on_it%branch_is_cut. destruct choice as [-> | ->]; [assumption |].
      now apply (subtree_of_parent acyclic_F _ _ _ top_under_root). }
    destruct (turned_cases x) as [[on_it ->] | [off_branch ->]].
    - intros [= <-]. rewrite (branch_moves x on_it).
      destruct (same_spec x (Row g)) as [-> | not_g].
      + rewrite below_g, h_in_demand. now destruct in_subtree.
      + rewrite branch_moves; [reflexivity | now apply branch_goes_down].
    - intros up.
      rewrite (subtree_follows_parent acyclic_F _ x y up), (same_side _ _ forest_F x y up).
      + reflexivity.
      + intros ->. destruct choice as [-> | ->]; [apply off_branch, top_on_branch |].
        now rewrite (root_has_no_parent acyclic_F) in up.
  Qed.

  Theorem end_stage_keeps_forest delta : is_forest n (end_stage n F g h delta).
  Proof.
    unfold end_stage. split; drop_tables; [apply turned_acyclic | apply turned_alternates |].
    intros x y. apply turned_keeps_sides. destruct has_row_to_spare; auto.
  Qed.

  Theorem pivot_keeps_forest c : is_forest n (pivot n c F (g, h)).
  Proof. cbn. destruct child_rows; [apply end_stage_keeps_forest | apply grow_keeps_forest]. Qed.
End Pivot.

Arguments on_branch : clear implicits.
