(* The list X, cell by cell.

   Vocabulary.v writes X out as a list, as the paper does. The model steps from each cell to the
   next, and states its conditions at each cell. This file shows that the two views agree. *)

From Coq Require Import Lia List QArith Sorted ZArith.
From Epsa Require Import Algorithm Vocabulary Lists Runs.
Import ListNotations.
Open Scope Z_scope.

Definition is_cell (i j : Z) : Prop := 1 <= i /\ 2 <= j <= i + 1.

Lemma cell_by_cell (P : Z -> Z -> Prop) :
  P 1 2 ->
  (forall i j, 2 <= j <= i -> P i j -> P i (j + 1)) ->
  (forall i, 1 <= i -> P i (i + 1) -> P (i + 1) 2) ->
  forall i j, is_cell i j -> P i j.
Proof.
  intros first along down.
  assert (whole_row : forall i, P i 2 -> forall j, 2 <= j -> j <= i + 1 -> P i j).
  { intros i begins. refine (count_up _ 2 _ _); [easy |]. intros j ? IH ?. apply along, IH; lia. }
  intros i j [row column]. apply whole_row; try lia. clear column. revert i row.
  apply count_up; [assumption |]. intros i ? IH. apply down, whole_row; (assumption || lia).
Qed.

(* ---- The part of X that ends with the cell (i, j) *)

Definition X_up_to (i j : Z) : list arc := X i ++ map (pair i) (range 2 j).

Lemma X_up_to_row_end i : 1 <= i -> X_up_to i (i + 1) = X (i + 1).
Proof.
  intros. unfold X_up_to, X. rewrite Z.add_simpl_r, (range_last 1 i), flat_map_app by lia.
  cbn [flat_map]. now rewrite app_nil_r.
Qed.

Lemma X_up_to_along i j : 2 <= j -> X_up_to i (j + 1) = X_up_to i j ++ [(i, j + 1)].
Proof.
  intros. unfold X_up_to.
  now rewrite (range_last 2 (j + 1)), Z.add_simpl_r, map_app, app_assoc by lia.
Qed.

Lemma X_up_to_down i : 1 <= i -> X_up_to (i + 1) 2 = X_up_to i (i + 1) ++ [(i + 1, 2)].
Proof. intros. now rewrite X_up_to_row_end. Qed.

Lemma all_of_X n : 2 <= n -> X n = X_up_to (n - 1) n.
Proof.
  intros. pose proof (X_up_to_row_end (n - 1)) as row. rewrite Z.sub_add in row.
  symmetry. apply row. lia.
Qed.

(* ---- Stepping through X *)

Definition next_in_X '((i, j) : arc) : arc := if j <=? i then (i, j + 1) else (i + 1, 2).

Section Stepping.
  Variable position : Z -> arc.
  Hypothesis begins : position 0 = (1, 2).
  Hypothesis steps_on : forall t, 0 <= t -> position (t + 1) = next_in_X (position t).

  Lemma stepping_reaches i j : is_cell i j ->
    exists t, 0 <= t /\ 2 * t = i * (i - 1) + 2 * (j - 2) /\
              position t = (i, j) /\ map position (range 0 t) = X_up_to i j.
  Proof.
    revert i j. apply cell_by_cell.
    - exists 0. change (range 0 0) with [0]. cbn [map]. now rewrite begins.
    - intros i j inside (t & time & count & here & so_far). exists (t + 1).
      rewrite range_last, (Z.add_simpl_r t), map_app, so_far, X_up_to_along by lia.
      cbn [map]. rewrite steps_on, here by lia. cbn [next_in_X].
      destruct (Z.leb_spec j i); repeat split; lia.
    - intros i inside (t & time & count & here & so_far). exists (t + 1).
      rewrite range_last, (Z.add_simpl_r t), map_app, so_far, X_up_to_down by lia.
      cbn [map]. rewrite steps_on, here by lia. cbn [next_in_X].
      destruct (Z.leb_spec (i + 1) i); repeat split; lia.
  Qed.

  Theorem stepping_gives_X n : 2 <= n ->
    exists T, 2 * T = n * (n - 1) /\ map position (range 0 (T - 1)) = X n.
  Proof.
    intros size. destruct (stepping_reaches (n - 1) n) as (t & _ & count & _ & so_far).
    - unfold is_cell. lia.
    - exists (t + 1). rewrite all_of_X, Z.add_simpl_r by assumption. split; [lia | assumption].
  Qed.
End Stepping.

(* ---- Numbers that increase along X *)

Lemma increasing_at_end front a b :
  increasing ((front ++ [a]) ++ [b]) <-> increasing (front ++ [a]) /\ (a < b)%Q.
Proof.
  assert (at_front : forall x y rest,
             increasing (x :: y :: rest) <-> (x < y)%Q /\ increasing (y :: rest)).
  { split; [intros [? ?%HdRel_inv]%Sorted_inv; auto |].
    intros []. repeat (assumption || constructor). }
  assert (single : forall x, increasing [x]) by repeat constructor.
  induction front as [| x [| y rest] IH]; cbn [app] in *.
  - rewrite at_front. intuition.
  - rewrite !(at_front x), IH. tauto.
  - rewrite !(at_front x), IH. tauto.
Qed.

Section Chain.
  Variable f : Z -> Z -> Q.

  (* The number before that of cell (i, j), in a chain that begins with 0. *)
  Definition previous (i j : Z) : Q :=
    if 2 <? j then f i (j - 1) else if 1 <? i then f (i - 1) i else 0%Q.

  Let chain (i j : Z) : list Q := 0%Q :: map (fun '(i, j) => f i j) (X_up_to i j).

  Lemma chain_end i j : 2 <= j -> exists front, chain i j = front ++ [f i j].
  Proof.
    intros. unfold chain, X_up_to.
    rewrite (range_last 2 j), (map_app (pair i)), app_assoc, map_app by lia.
    eexists (_ :: _). reflexivity.
  Qed.

  Lemma chain_extends i j i' j' :
    X_up_to i' j' = X_up_to i j ++ [(i', j')] -> chain i' j' = chain i j ++ [f i' j'].
  Proof. unfold chain. intros ->. now rewrite map_app. Qed.

  Lemma chain_grows i j last : 2 <= j ->
    increasing (chain i j ++ [last]) <-> increasing (chain i j) /\ (f i j < last)%Q.
  Proof. intros [front ->]%(chain_end i). apply increasing_at_end. Qed.

  Let links_up_to (i j : Z) : Prop :=
    forall a b, is_cell a b -> a < i \/ a = i /\ b <= j -> (previous a b < f a b)%Q.

  Lemma one_more_link i j i' j' : is_cell i j -> next_in_X (i, j) = (i', j') ->
    links_up_to i' j' <-> links_up_to i j /\ (previous i' j' < f i' j')%Q.
  Proof.
    unfold links_up_to, is_cell. cbn [next_in_X]. intros cell next.
    assert (j <= i /\ i' = i /\ j' = j + 1 \/ i < j /\ i' = i + 1 /\ j' = 2).
    { destruct (Z.leb_spec j i); injection next; lia. }
    split.
    - intros links. split; intros; apply links; lia.
    - intros [links new_link] a b ? ?.
      assert (a = i' /\ b = j' \/ a < i \/ a = i /\ b <= j) as [[-> ->] | earlier] by lia; auto.
  Qed.

  Lemma chain_is_links i j : is_cell i j -> increasing (chain i j) <-> links_up_to i j.
  Proof.
    revert i j. refine (cell_by_cell _ _ _ _).
    - split.
      + intros [_ first%HdRel_inv]%Sorted_inv a b [] ?.
        now assert (a = 1 /\ b = 2) as [-> ->] by lia.
      + intros links. repeat constructor. apply (links 1 2); unfold is_cell; lia.
    - intros i j inside IH. rewrite (chain_extends i j i (j + 1)) by (apply X_up_to_along; lia).
      rewrite (chain_grows i j), IH, (one_more_link i j i (j + 1)); unfold is_cell; try lia.
      + unfold previous. rewrite Z.add_simpl_r. now destruct (Z.ltb_spec 2 (j + 1)); [| lia].
      + cbn. now destruct (Z.leb_spec j i); [| lia].
    - intros i inside IH. rewrite (chain_extends i (i + 1) (i + 1) 2) by now apply X_up_to_down.
      rewrite (chain_grows i (i + 1)), IH, (one_more_link i (i + 1) (i + 1) 2);
        unfold is_cell; try lia.
      + unfold previous. rewrite Z.add_simpl_r. now destruct (Z.ltb_spec 1 (i + 1)); [| lia].
      + cbn. now destruct (Z.leb_spec (i + 1) i); [lia |].
  Qed.

  Theorem increasing_along_X n : 2 <= n ->
    increasing (0%Q :: along_X n f) <->
    forall i j, 1 <= i <= n - 1 -> 2 <= j <= i + 1 -> (previous i j < f i j)%Q.
  Proof.
    intros size. unfold along_X. rewrite all_of_X by assumption.
    fold (chain (n - 1) n). rewrite chain_is_links by (unfold is_cell; lia).
    unfold links_up_to, is_cell. split; intros links i j ? ?; apply links; lia.
  Qed.

  Theorem increasing_up_to n M : 2 <= n ->
    increasing (0%Q :: along_X n f ++ [M]) <->
    increasing (0%Q :: along_X n f) /\ (f (n - 1)%Z n < M)%Q.
  Proof.
    intros size. unfold along_X. rewrite all_of_X by assumption. now apply (chain_grows (n - 1) n).
  Qed.
End Chain.
