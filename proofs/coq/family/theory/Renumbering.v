(* A run of the model stays one when its rows and columns are renumbered.

   The model lets any cheapest arc enter, so none of its axioms depends on the order of the numbers.
   The algorithm's run on a matrix is therefore also a run of the model on the renumbered matrix,
   with as many pivots, although the algorithm itself breaks ties by number. *)

From Coq Require Import ClassicalDescription Lia Morphisms Reals Setoid ZArith.
From Epsa Require Import Logic Model.
Open Scope Z_scope.

(* The function p exchanges the numbers from 1 to size in pairs, and keeps the 0 that means none. *)
Record renumbers (size : Z) (p : Z -> Z) : Prop := {
  undoes_itself : forall k, p (p k) = k;
  keeps_none : forall k, p k = 0 <-> k = 0;
  keeps_range : forall k, 1 <= p k <= size <-> 1 <= k <= size
}.

Lemma keeps_apart {size p} : renumbers size p -> forall a b, p a = p b <-> a = b.
Proof.
  intros [undoes _ _] a b. split; [| congruence].
  intros same%(f_equal p). now rewrite !undoes in same.
Qed.

Definition renumbered (p q : Z -> Z) (s : run) : run := {|
  m := m s;
  n := n s;
  T := T s;
  c i j := c s (p i) (q j);
  complete := complete s;
  permitted i j := permitted s (p i) (q j);
  balinski := balinski s;
  simple_forest := simple_forest s;

  row_parent t i := q (row_parent s t (p i));
  column_parent t j := p (column_parent s t (q j));
  row_in_supply t i := row_in_supply s t (p i);
  column_in_supply t j := column_in_supply s t (q j);
  u t i := u s t (p i);
  v t j := v s t (q j);
  delta := delta s;
  child t j := p (child s t (q j));
  other_child t j := p (other_child s t (q j));
  spare t := q (spare s t);

  g t := p (g s t);
  h t := q (h s t);
  row_cut t i := row_cut s t (p i);
  column_cut t j := column_cut s t (q j);
  row_retired t i := row_retired s t (p i);
  column_retired t j := column_retired s t (q j);
  top t := p (top s t);
  row_on_path t i := row_on_path s t (p i);
  column_on_path t j := column_on_path s t (q j);
  below_row t i := q (below_row s t (p i));
  below_column t j := p (below_column s t (q j))
|}.

Ltac read_renumbered :=
  cbn [renumbered m n T c complete permitted balinski simple_forest
       row_parent column_parent row_in_supply column_in_supply u v delta child other_child spare
       g h row_cut column_cut row_retired column_retired top row_on_path column_on_path
       below_row below_column].

Lemma ite_inside (p : Z -> Z) P yes no : ite P (p yes) (p no) = p (ite P yes no).
Proof. unfold ite. now destruct (excluded_middle_informative P). Qed.

Local Instance ite_of_values A : Proper (iff ==> eq ==> eq ==> eq) (@ite A).
Proof.
  intros P Q same ? ? -> ? ? ->. unfold ite.
  destruct (excluded_middle_informative P), (excluded_middle_informative Q); tauto.
Qed.

Local Instance ite_of_propositions : Proper (iff ==> iff ==> iff ==> iff) (@ite Prop).
Proof.
  intros P Q same ? ? ? ? ? ?. unfold ite.
  destruct (excluded_middle_informative P), (excluded_middle_informative Q); tauto.
Qed.

Section Renumbering.
  Variables (s : run) (p q : Z -> Z).
  Hypotheses (rows : renumbers (n s) p) (columns : renumbers (n s) q).
  Hypotheses (square : m s = n s) (no_special_row : ~ balinski s).

  (* Once the row is written as p r and the column as q b, every p and q cancels, and what is left
     is the same axiom of s, at r and b. *)
  Ltac as_row r := rewrite <- (undoes_itself _ _ rows r); generalize (p r); clear r; intros r.
  Ltac as_column b := rewrite <- (undoes_itself _ _ columns b); generalize (q b); clear b; intros b.

  Ltac by_cancelling original :=
    generalize original; read_renumbered;
    rewrite ?(ite_false (balinski s)), ?square by exact no_special_row;
    rewrite ?(undoes_itself _ _ rows), ?(undoes_itself _ _ columns), ?(undoes_itself _ _ rows),
            ?(ite_inside p), ?(ite_inside q);
    let given := fresh in intros given;
    rewrite ?(keeps_range _ _ rows), ?(keeps_none _ _ rows), ?(keeps_apart rows),
            ?(keeps_range _ _ columns), ?(keeps_none _ _ columns), ?(keeps_apart columns);
    first [exact given | tauto].

  Theorem renumbered_is_model : model s -> model (renumbered p q s).
  Proof.
    intros axioms. split;
      lazymatch goal with
      | |- ?axiom _ => assert (original : axiom s) by apply axioms; unfold axiom in *
      end;
      clear axioms.
    - exact original.
    - intros t. by_cancelling (original t).
    - intros t. by_cancelling (original t).
    - intros t r. as_row r. by_cancelling (original t r).
    - intros t b. as_column b. by_cancelling (original t b).
    - intros t r. as_row r. by_cancelling (original t r).
    - intros t b. as_column b. by_cancelling (original t b).
    - intros t r. as_row r. by_cancelling (original t r).
    - intros t b. as_column b. by_cancelling (original t b).
    - intros t r b. as_row r. as_column b. by_cancelling (original t r b).
    - intros t b. as_column b. by_cancelling (original t b).
    - intros t r. as_row r. by_cancelling (original t r).
    - intros t b. as_column b. by_cancelling (original t b).
    - intros r. as_row r. by_cancelling (original r).
    - intros b. as_column b. by_cancelling (original b).
    - intros r b. as_row r. as_column b. by_cancelling (original r b).
  Qed.
End Renumbering.
