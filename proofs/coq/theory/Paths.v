(* Paths and subtrees, where the parents form no cycle.

   Algorithm.v climbs at most 2n arcs from a node. The main lemma here, path_unfold, says that this
   limit never cuts a path short: without a cycle no node comes twice, and there are only 2n nodes.
   The rest follows from it by induction from the roots down. *)

From Coq Require Import Bool Lia List Relations Wellfounded ZArith.
From Epsa Require Import Algorithm Lists.
Import ListNotations.

(* A node reaches a root if going from parent to parent must end. Coq's word for it is Acc. *)
Definition is_parent (above : parents) (y x : node) : Prop := above x = Some y.
Definition reaches_root (above : parents) : node -> Prop := Acc (is_parent above).

Record acyclic (n : Z) (above : parents) : Prop := {
  parent_is_node : forall x y, above x = Some y -> In y (nodes n);
  all_reach_root : forall x, reaches_root above x
}.

Lemma reaches_root_by_parent above x y :
  above x = Some y -> reaches_root above y -> reaches_root above x.
Proof.
  intros up reaches. constructor. unfold is_parent. intros z up'.
  now replace z with y by congruence.
Qed.

Lemma in_subtree_iff n above top x :
  in_subtree n above top x = true <-> In top (path_to_root n above x).
Proof.
  unfold in_subtree. rewrite existsb_exists. split.
  - intros (y & on_path & is_top). now destruct (same_spec top y) as [-> |].
  - exists top. now rewrite same_refl.
Qed.

Section Paths.
  Context {n : Z} {above : parents} (no_cycle : acyclic n above).
  Notation path := (path_to_root n above).
  Notation root := (root_of n above).

  Lemma from_roots_down (P : node -> Prop) :
    (forall x, (forall y, above x = Some y -> P y) -> P x) -> forall x, P x.
  Proof. exact (well_founded_ind (all_reach_root _ _ no_cycle) P). Qed.

  (* ---- The limit on climbing is large enough *)

  Lemma climb_meets_ancestors limit : forall x y z,
    above x = Some y -> In z (climb above limit y) -> clos_trans _ (is_parent above) z x.
  Proof.
    induction limit as [| limit IH]; intros x y z up [<- | higher]; try (now apply t_step).
    destruct (above y) as [next |] eqn:up'; [| contradiction].
    apply t_trans with y; [eauto | now apply t_step].
  Qed.

  Lemma climb_never_returns limit x y : above x = Some y -> ~ In x (climb above limit y).
  Proof.
    intros up returns. pose proof (climb_meets_ancestors _ _ _ _ up returns) as cycle.
    clear up returns.
    induction (wf_clos_trans _ _ (all_reach_root _ _ no_cycle) x) as [x _ IH]. eauto.
  Qed.

  Lemma climb_has_no_repeat limit : forall x, NoDup (climb above limit x).
  Proof.
    induction limit as [| limit IH]; intros x; cbn; [| destruct (above x) eqn:up].
    2: { constructor; [now apply climb_never_returns | apply IH]. }
    all: repeat constructor; auto.
  Qed.

  Lemma climb_meets_nodes limit : forall x, In x (nodes n) -> incl (climb above limit x) (nodes n).
  Proof.
    induction limit as [| limit IH]; intros x is_node z [<- | higher]; try easy.
    destruct (above x) as [y |] eqn:up; [| contradiction].
    apply (IH y); [eapply parent_is_node; eauto | assumption].
  Qed.

  Lemma climb_ends_or_uses_limit limit : forall x,
    climb above (S limit) x = climb above limit x \/ length (climb above (S limit) x) = S (S limit).
  Proof.
    induction limit as [| limit IH]; intros x.
    - cbn. destruct (above x); auto.
    - change (climb above (S (S limit)) x) with
        (x :: match above x with Some y => climb above (S limit) y | None => [] end).
      change (climb above (S limit) x) with
        (x :: match above x with Some y => climb above limit y | None => [] end).
      destruct (above x) as [y |]; [| now left].
      destruct (IH y) as [-> | full]; [now left | right]. now rewrite <- full.
  Qed.

  Theorem path_unfold x : path x = x :: match above x with Some y => path y | None => [] end.
  Proof.
    destruct (climb_ends_or_uses_limit (length (nodes n)) x) as [ends | too_long].
    - symmetry. exact ends.
    - exfalso. cbn [climb length] in too_long.
      destruct (above x) as [y |] eqn:up; [| discriminate].
      assert (length (climb above (length (nodes n)) y) <= length (nodes n))%nat; [| lia].
      apply NoDup_incl_length; [apply climb_has_no_repeat |].
      eapply climb_meets_nodes, parent_is_node; eauto.
  Qed.

  (* ---- The nodes on a path *)

  Lemma in_path z x : In z (path x) <-> x = z \/ exists y, above x = Some y /\ In z (path y).
  Proof.
    rewrite (path_unfold x). cbn [In]. apply or_iff_compat_l.
    destruct (above x) as [y |]; split; try (now intros (? & [=] & ?); subst); [eauto | easy].
  Qed.

  Lemma path_has_start x : In x (path x).
  Proof. apply in_path. now left. Qed.

  Lemma path_never_returns x y : above x = Some y -> ~ In x (path y).
  Proof. apply climb_never_returns. Qed.

  Lemma path_goes_up x y z : In y (path x) -> above y = Some z -> In z (path x).
  Proof.
    induction x as [x IH] using from_roots_down. intros on_path up. apply in_path. right.
    apply in_path in on_path as [-> | (next & up' & higher)]; eauto using path_has_start.
  Qed.

  (* What holds at the start of a path, and passes from each node to its parent, holds all along. *)
  Lemma along_path (P : node -> Prop) x :
    P x -> (forall y z, In y (path x) -> above y = Some z -> P y -> P z) ->
    forall z, In z (path x) -> P z.
  Proof.
    induction x as [x IH] using from_roots_down. intros at_start passes z on_path.
    apply in_path in on_path as [<- | (next & up & higher)]; [assumption |].
    apply (IH next up); [eauto using path_has_start | | assumption].
    intros y y' on_rest. apply passes, in_path. eauto.
  Qed.

  Lemma path_goes_down x z : In z (path x) -> z = x \/ exists y, In y (path x) /\ above y = Some z.
  Proof. revert z. apply along_path; eauto. Qed.

  Lemma path_has_one_child x y y' z :
    In y (path x) -> In y' (path x) -> above y = Some z -> above y' = Some z -> y = y'.
  Proof.
    induction x as [x IH] using from_roots_down. intros on_path on_path' up up'.
    apply in_path in on_path as [<- | (next & to_next & higher)];
      apply in_path in on_path' as [<- | (next' & to_next' & higher')].
    - reflexivity.
    - destruct (path_never_returns y' z); congruence.
    - destruct (path_never_returns y z); congruence.
    - apply (IH next); congruence.
  Qed.

  (* ---- Roots *)

  Lemma root_unfold x : root x = match above x with Some y => root y | None => x end.
  Proof.
    unfold root_of. rewrite (path_unfold x). destruct (above x) as [y |]; [| reflexivity].
    destruct (@exists_last _ (path y)) as (front & final & ->); [now rewrite path_unfold |].
    now rewrite app_comm_cons, !last_last.
  Qed.

  Lemma root_is_on_path x : In (root x) (path x).
  Proof.
    induction x as [x IH] using from_roots_down.
    rewrite root_unfold, path_unfold. destruct (above x); cbn [In]; auto.
  Qed.

  Lemma root_iff x z : In z (path x) -> z = root x <-> above z = None.
  Proof.
    revert z. induction x as [x IH] using from_roots_down. intros z on_path.
    rewrite root_unfold. apply in_path in on_path as [<- | (y & up & higher)].
    - destruct (above x) as [y |] eqn:up; [| easy]. split; [| discriminate].
      intros is_root. destruct (path_never_returns x y up). rewrite is_root. apply root_is_on_path.
    - rewrite up. auto.
  Qed.

  Lemma root_has_no_parent x : above (root x) = None.
  Proof. now apply (root_iff x _ (root_is_on_path x)). Qed.

  (* ---- Subtrees *)

  Lemma subtree_unfold top x :
    in_subtree n above top x =
    same top x || match above x with Some y => in_subtree n above top y | None => false end.
  Proof. unfold in_subtree. rewrite (path_unfold x). now destruct (above x). Qed.

  Lemma subtree_has_top top : in_subtree n above top top = true.
  Proof. now rewrite subtree_unfold, same_refl. Qed.

  Lemma subtree_follows_parent top x y :
    above x = Some y -> x <> top -> in_subtree n above top x = in_subtree n above top y.
  Proof.
    intros up not_top. rewrite subtree_unfold, up. now destruct (same_spec top x) as [-> |].
  Qed.

  Lemma subtree_of_parent top higher x :
    above top = Some higher -> in_subtree n above top x = true ->
    in_subtree n above higher x = true.
  Proof. rewrite !in_subtree_iff. eauto using path_goes_up. Qed.
End Paths.
