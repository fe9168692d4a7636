(* The algorithm's first T pivots, in the symbols of the model.

   The model has numbers where Algorithm.v has nodes, with 0 for "none"; reals for rationals; and
   propositions for booleans. This file gives each symbol its value, and has the lemmas that carry
   facts from one language to the other. Bridge.v then proves the model's axioms. *)

From Coq Require Import Bool Lia List QArith Qreals Reals ZArith.
From Epsa Require Import Logic Model Algorithm Lists Paths Forests Moves Runs.
Import ListNotations.
Open Scope Z_scope.

Definition number (x : node) : Z := match x with Row k | Column k => k end.

Definition parent_number (F : forest) (x : node) : Z :=
  match parent F x with Some y => number y | None => 0 end.

Definition nth_child (n : Z) (F : forest) (k : nat) (j : Z) : Z :=
  nth k (child_rows n (parent F) (Column j)) 0.

Definition isolated_column (n : Z) (F : forest) : Z :=
  hd 0 (filter (fun j => nth_child n F 0 j =? 0) (range 1 n)).

Section ModelRun.
  Variables (n : Z) (c : Z -> Z -> Q).

  Definition row_at (t : Z) : Z := fst (arc_at n c t).
  Definition column_at (t : Z) : Z := snd (arc_at n c t).

  (* The model's delta(t) belongs to the pivot before state t, and is 0 at the start. *)
  Definition delta_before (t : Z) : R :=
    if t <=? 0 then 0%R else Q2R (reduced_cost c (state n c (t - 1)) (arc_at n c (t - 1))).

  Notation F t := (state n c t).
  Notation at_pivot f t := (f n (F t) (row_at t) (column_at t)).

  Definition model_run (T : Z) : Model.run := {|
    Model.m := n;
    Model.n := n;
    Model.T := T;
    Model.c i j := Q2R (c i j);
    complete := True;
    permitted _ _ := True;
    balinski := False;
    simple_forest := False;

    row_parent t i := parent_number (F t) (Row i);
    column_parent t j := parent_number (F t) (Column j);
    row_in_supply t i := in_supply (F t) (Row i) = true;
    column_in_supply t j := in_supply (F t) (Column j) = true;
    u t i := Q2R (dual (F t) (Row i));
    v t j := Q2R (dual (F t) (Column j));
    delta := delta_before;
    child t := nth_child n (F t) 0;
    other_child t := nth_child n (F t) 1;
    spare t := isolated_column n (F t);

    g := row_at;
    h := column_at;
    row_cut t i := at_pivot is_cut t (Row i) = true;
    column_cut t j := at_pivot is_cut t (Column j) = true;
    row_retired t i := at_pivot is_retired t (Row i) = true;
    column_retired t j := at_pivot is_retired t (Column j) = true;
    top t := number (at_pivot below t (root_of n (parent (F t)) (Row (row_at t))));
    row_on_path t i := on_branch n (F t) (row_at t) (Row i);
    column_on_path t j := on_branch n (F t) (row_at t) (Column j);
    below_row t i := number (at_pivot below t (Row i));
    below_column t j := number (at_pivot below t (Column j))
  |}.

  Lemma arc_at_is_pair t : arc_at n c t = (row_at t, column_at t).
  Proof. apply surjective_pairing. Qed.

  Lemma delta_after t : 0 <= t -> delta_before (t + 1) = Q2R (reduced_cost c (F t) (arc_at n c t)).
  Proof.
    intros. unfold delta_before. rewrite Z.add_simpl_r.
    now destruct (Z.leb_spec (t + 1) 0); [lia |].
  Qed.
End ModelRun.

(* ---- The model's if-then-else *)

Lemma ite_bool {A} (P : Prop) (test : bool) (yes no : A) :
  (P <-> test = true) -> ite P yes no = if test then yes else no.
Proof. intros agree. destruct test; [apply ite_true | apply ite_false]; now rewrite agree. Qed.

Lemma ite_never {A} (yes no : A) : ite False yes no = no.
Proof. now apply ite_false. Qed.

(* Replace each symbol of the model in the goal by its value. *)
Ltac read_symbols :=
  cbn [model_run Model.m Model.n Model.T Model.c complete permitted balinski simple_forest
       row_parent column_parent row_in_supply column_in_supply u v delta child other_child spare
       g h row_cut column_cut row_retired column_retired top row_on_path column_on_path
       below_row below_column];
  rewrite ?ite_never.

(* Settle each if-then-else in the goal whose condition the integer hypotheses decide. *)
Ltac settle_conditions :=
  repeat match goal with
  | |- context [@ite ?A ?P] =>
      first [rewrite (@ite_true A P) by lia | rewrite (@ite_false A P) by lia]
  | |- context [?a =? ?b] => destruct (Z.eqb_spec a b); try lia; []
  | |- context [?a <=? ?b] => destruct (Z.leb_spec a b); try lia; []
  | |- context [?a <? ?b] => destruct (Z.ltb_spec a b); try lia; []
  end.

(* ---- Rationals as reals *)

Lemma Q2R_integer k : Q2R (inject_Z k) = IZR k.
Proof. unfold Q2R. cbn. field. Qed.

Lemma Q2R_zero : Q2R 0 = 0%R.
Proof. exact (Q2R_integer 0). Qed.

Lemma Qlt_iff_Rlt a b : (a < b)%Q <-> (Q2R a < Q2R b)%R.
Proof. split; [apply Qlt_Rlt | apply Rlt_Qlt]. Qed.

Lemma Q2R_reduced_cost c F i j :
  Q2R (reduced_cost c F (i, j)) = (Q2R (c i j) - Q2R (dual F (Row i)) - Q2R (dual F (Column j)))%R.
Proof. cbn [reduced_cost]. now rewrite !Q2R_minus. Qed.

Lemma Q2R_shift F q x :
  Q2R (shift F q x) =
  match x with Row _ => Q2R (dual F x) + Q2R q | Column _ => Q2R (dual F x) - Q2R q end%R.
Proof.
  destruct x; unfold shift; rewrite (Qeq_eqR _ _ (Qred_correct _));
    [apply Q2R_plus | apply Q2R_minus].
Qed.

(* ---- Nodes as numbers *)

Section Numbers.
  Context {n : Z} {F : forest} (forest_F : is_forest n F).

  Lemma parent_of_row i : exists j, parent F (Row i) = Some (Column j) /\ 1 <= j <= n.
  Proof.
    pose proof (alternates _ _ forest_F (Row i)) as hangs.
    destruct (parent F (Row i)) as [[| j] |] eqn:up; try contradiction.
    apply forest_F, in_nodes in up. eauto.
  Qed.

  Lemma parent_of_column j :
    parent F (Column j) = None \/ exists i, parent F (Column j) = Some (Row i) /\ 1 <= i <= n.
  Proof.
    pose proof (alternates _ _ forest_F (Column j)) as hangs.
    destruct (parent F (Column j)) as [[i |] |] eqn:up; [| contradiction | now left].
    apply forest_F, in_nodes in up. eauto.
  Qed.

  Lemma child_of_row x i : parent F x = Some (Row i) -> exists j, x = Column j.
  Proof.
    intros up. pose proof (alternates _ _ forest_F x) as hangs. rewrite up in hangs.
    destruct x; [contradiction | eauto].
  Qed.

  Lemma child_of_column x j : parent F x = Some (Column j) -> exists i, x = Row i.
  Proof.
    intros up. pose proof (alternates _ _ forest_F x) as hangs. rewrite up in hangs.
    destruct x; [eauto | contradiction].
  Qed.
End Numbers.

Lemma nth_child_is_child n F k j : nth_child n F k j <> 0 ->
  1 <= nth_child n F k j <= n /\ parent_number F (Row (nth_child n F k j)) = j.
Proof.
  unfold nth_child, parent_number.
  destruct (nth_in_or_default k (child_rows n (parent F) (Column j)) 0) as [is_child |]; [| easy].
  now apply in_child_rows in is_child as [inside ->].
Qed.

Lemma no_nth_child n F k j :
  nth_child n F k j = 0 <-> (length (child_rows n (parent F) (Column j)) <= k)%nat.
Proof.
  unfold nth_child. split; [| apply nth_overflow]. intros none. apply Nat.nlt_ge.
  intros is_child%(nth_In _ 0)%in_child_rows. lia.
Qed.

Lemma ends_stage_iff n F j : nth_child n F 0 j = 0 <-> ends_stage n F j = true.
Proof. rewrite no_nth_child. unfold ends_stage. destruct child_rows; cbn; lia. Qed.

Lemma no_row_to_spare_iff n F j :
  nth_child n F 1 j = 0 <-> has_row_to_spare n (parent F) (Column j) = false.
Proof. unfold has_row_to_spare. rewrite no_nth_child, Nat.leb_gt. lia. Qed.
