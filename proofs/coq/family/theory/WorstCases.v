(* The inequalities that make a formula's matrix a worst case: for a staircase, and for a dense one.

   A formula is a function of n, i and j. Each inequality is stated for all x, y and z from 0 up,
   which between them reach every size and cell where it is needed. conditions.py has the same table.
*)

From Coq Require Import Lia List Lra QArith Qreals Reals ZArith.
From Epsa Require Import Logic Model Algorithm Vocabulary SequenceX ModelRun PivotBound FollowingX.
From Epsa Require Import Staircases Renumbering.
From Epsa Require Claim_supermodular.
Open Scope Z_scope.

Definition formula : Type := Z -> Z -> Z -> Q.

Definition above_row (f : formula) : formula := fun n i j => (f n i j - f n (i - 1)%Z j)%Q.
Definition along_row (f : formula) : formula := fun n i j => (f n i j - f n i (j - 1)%Z)%Q.
Definition across (f : formula) : formula := above_row (along_row f).

Definition always_positive (margin : Z -> Z -> Z -> Q) : Prop :=
  forall x y z, 0 <= x -> 0 <= y -> 0 <= z -> (0 < margin x y z)%Q.

(* Use an inequality at the given x, y and z, for the size and the cell that the goal speaks of. *)
Lemma at_cell (margin : formula) n i j n' i' j' :
  (0 < margin n' i' j')%Q -> n' = n -> i' = i -> j' = j -> (0 < Q2R (margin n i j))%R.
Proof. intros positive <- <- <-. now rewrite <- Q2R_zero, <- Qlt_iff_Rlt. Qed.

Ltac by_margin margin n i j positive :=
  generalize (at_cell margin n i j _ _ _ (positive ltac:(lia) ltac:(lia) ltac:(lia))
                      ltac:(lia) ltac:(lia) ltac:(lia));
  unfold across, above_row, along_row; rewrite ?Q2R_minus; lra.

(* ---- Staircases *)

Definition first_cell f := always_positive (fun x y z => f (z + 2) 1 2).
Definition column_2 f := always_positive (fun x y z => above_row f (y + z + 3) (y + 2) 2).
Definition middle_of_row f :=
  always_positive (fun x y z => across f (x + y + z + 4) (x + y + 3) (x + 3)).
Definition end_of_row f := always_positive (fun x y z => along_row f (x + z + 3) (x + 2) (x + 3)).

Theorem staircase_reaches_bound (f : formula) :
  first_cell f -> column_2 f -> middle_of_row f -> end_of_row f ->
  forall n M, 2 <= n -> (f n (n - 1)%Z n < M)%Q ->
  pivots n (staircase n (f n) M) = Some (n * (n - 1) / 2).
Proof.
  intros first column middle last n M size big.
  apply following_X_reaches_bound, staircase_follows_X_iff, chain_iff; try assumption.
  split; [intros i j | exact big]. repeat split; intros place; rewrite !on_stairs by lia.
  - by_margin f n i j (first 0 0 (n - 2)).
  - by_margin (above_row f) n i j (column 0 (i - 2) (n - i - 1)).
  - by_margin (across f) n i j (middle (j - 3) (i - j) (n - i - 1)).
  - by_margin (along_row f) n i j (last (i - 2) 0 (n - i - 1)).
Qed.

(* ---- Dense matrices, whose rows or columns may have to be read backwards *)

Definition on_or_below_diagonal f :=
  always_positive (fun x y z => across f (x + y + z + 2) (x + y + 2) (x + 2)).
Definition above_diagonal f :=
  always_positive (fun x y z => across f (x + y + z + 3) (x + 2) (x + y + 3)).
Definition row_1 f := always_positive (fun x y z => along_row f (y + z + 2) 1 (y + 2)).

Inductive direction := forwards | backwards.

Definition counted (way : direction) (n k : Z) : Z :=
  match way with forwards => k | backwards => n + 1 - k end.

Definition read (rows columns : direction) (f : formula) : formula :=
  fun n i j => f n (counted rows n i) (counted columns n j).

Definition renumbering (way : direction) (n k : Z) : Z :=
  if (1 <=? k) && (k <=? n) then counted way n k else k.

Lemma renumbering_inside way n k : 1 <= k <= n -> renumbering way n k = counted way n k.
Proof. intros. unfold renumbering. now settle_conditions. Qed.

Lemma renumbering_renumbers way n : renumbers n (renumbering way n).
Proof.
  split; intros k; unfold renumbering, counted; destruct way;
    destruct (Z.leb_spec 1 k), (Z.leb_spec k n); cbn [andb]; settle_conditions; cbn [andb]; lia.
Qed.

Theorem dense_reaches_bound rows columns (f : formula) :
  let f' := read rows columns f in
  on_or_below_diagonal f' -> above_diagonal f' -> row_1 f' ->
  forall n, 2 <= n -> pivots n (f n) = Some (n * (n - 1) / 2).
Proof.
  intros f' lower upper first n size.
  destruct (run_ends n (f n)) as [T whole]; [lia |]. apply (reaches_bound n (f n) T whole).
  pose proof whole as [_ _ _ of_model square _ ended].
  pose proof (renumbering_renumbers rows n) as by_rows.
  pose proof (renumbering_renumbers columns n) as by_columns.
  apply (renumbered_is_model (model_run n (f n) T) _ _ by_rows by_columns) in of_model; [| easy ..].
  assert (entry : forall i j, 1 <= i <= n -> 1 <= j <= n ->
            f n (renumbering rows n i) (renumbering columns n j) = f' n i j).
  { intros. now rewrite !renumbering_inside. }
  apply Claim_supermodular.it_reaches_the_bound in of_model.
  - revert of_model. read_renumbered. read_symbols. lia.
  - exact square.
  - exact size.
  - intros i j. read_renumbered. read_symbols. intros place. rewrite !entry by lia.
    destruct (Z.le_gt_cases j i).
    + by_margin (across f') n i j (lower (j - 2) (i - j) (n - i)).
    + by_margin (across f') n i j (upper (i - 2) (j - i - 1) (n - j)).
  - intros i j. right. read_renumbered. read_symbols. intros place. rewrite !entry by lia.
    by_margin (along_row f') n i j (first 0 (j - 2) (n - j)).
  - intros i j. now left.
  - intros i. generalize (ended (renumbering rows n i)). read_renumbered. read_symbols.
    now rewrite (keeps_range _ _ by_rows).
Qed.
