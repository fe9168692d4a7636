(* Which nodes a pivot moves.

   Algorithm.v moves one subtree. The model splits that subtree into T* and the remainder, and
   describes each by a rule that a node takes from its parent. This file makes the same split, and
   proves those rules. *)

From Coq Require Import Bool List QArith ZArith.
From Epsa Require Import Algorithm Lists Paths Forests.
Import ListNotations.
Open Scope Z_scope.

Section Moves.
  Variables (n : Z) (F : forest) (g h : Z).

  Notation root := (root_of n (parent F) (Row g)).
  Notation top := (below n F g h root).
  Notation under := (in_subtree n (parent F)).

  Definition ends_stage : bool :=
    match child_rows n (parent F) (Column h) with [] => true | _ => false end.

  (* The stage ends, and leaves the old root with no row to spare. *)
  Definition root_retires : bool :=
    ends_stage && negb (has_row_to_spare n (turned_round n F g h) root).

  Definition is_cut (x : node) : bool := under (if ends_stage then top else Column h) x.
  Definition is_retired (x : node) : bool := root_retires && under root x && negb (under top x).

  Definition next_parent (x : node) : option node :=
    if ends_stage then turned_round n F g h x
    else if same x (Column h) then Some (Row g) else parent F x.

  Lemma parent_after_pivot c : parent (pivot n c F (g, h)) = next_parent.
  Proof.
    unfold pivot, next_parent, ends_stage, grow, end_stage. now destruct child_rows; drop_tables.
  Qed.

  Hypothesis forest_F : is_forest n F.
  Let acyclic_F := no_cycle _ _ forest_F.

  Lemma cut_rule x :
    is_cut x = same (if ends_stage then top else Column h) x ||
               match parent F x with Some y => is_cut y | None => false end.
  Proof. apply (subtree_unfold acyclic_F). Qed.

  Lemma retired_rule x :
    is_retired x = match parent F x with
                   | Some y => negb (same top x) && is_retired y
                   | None => root_retires && same root x
                   end.
  Proof.
    unfold is_retired. rewrite (subtree_unfold acyclic_F root x), (subtree_unfold acyclic_F top x).
    destruct (parent F x) as [y |] eqn:up.
    - destruct (same_spec root x) as [<- |]; [now rewrite (root_has_no_parent acyclic_F) in up |].
      now destruct root_retires, (same top x), (under root y).
    - destruct (same_spec top x) as [<- |]; [now rewrite (top_under_root forest_F) in up |].
      now destruct root_retires, (same root x).
  Qed.

  Lemma what_moves x :
    is_cut x || is_retired x =
    under (if ends_stage then if root_retires then root else top else Column h) x.
  Proof.
    pose proof (subtree_of_parent acyclic_F top root x (top_under_root forest_F)) as within.
    unfold is_cut, is_retired, root_retires. destruct ends_stage; [| apply orb_false_r].
    destruct has_row_to_spare; [apply orb_false_r |]. cbn [andb negb].
    destruct (under top x); [now rewrite within | apply andb_true_r].
  Qed.

  Lemma side_after_pivot c x :
    in_supply (pivot n c F (g, h)) x =
    if is_cut x || is_retired x then negb ends_stage else in_supply F x.
  Proof.
    rewrite what_moves. unfold pivot, root_retires, ends_stage, grow, end_stage.
    destruct child_rows; drop_tables; [now destruct has_row_to_spare | reflexivity].
  Qed.

  Lemma dual_after_pivot c x :
    let delta := reduced_cost c F (g, h) in
    let q := if ends_stage then delta else (- delta)%Q in
    dual (pivot n c F (g, h)) x =
    if is_cut x || is_retired x then shift F q x else dual F x.
  Proof.
    rewrite what_moves. unfold pivot, root_retires, ends_stage, grow, end_stage.
    destruct child_rows; drop_tables; [now destruct has_row_to_spare | reflexivity].
  Qed.
End Moves.
