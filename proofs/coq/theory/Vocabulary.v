(* The words that Theorems.v uses beyond those of Algorithm.v. This file has definitions only. *)

From Coq Require Import List Permutation QArith Sorted ZArith.
From Epsa Require Import Algorithm.
Import ListNotations.
Open Scope Z_scope.

(* ---- Worst cases *)

(* The paper's sequence X: (1,2), (2,2), (2,3), ..., (n-1,2), ..., (n-1,n). These are also the cells
   of the staircase in shape (8), read row by row. *)
Definition X (n : Z) : list arc :=
  flat_map (fun i => map (pair i) (range 2 (i + 1))) (range 1 (n - 1)).

(* Every row begins under column 1, and no other column ties with it. *)
Definition column_1_is_cheapest (n : Z) (c : Z -> Z -> Q) : Prop :=
  forall i j, 1 <= i <= n -> 2 <= j <= n -> (c i 1%Z < c i j)%Q.

(* At this pivot, every other arc from F^S to F^D is dearer than the one that enters. *)
Definition untied (n : Z) (c : Z -> Z -> Q) '((T, gh) : forest * arc) : Prop :=
  forall rival, In rival (candidates n T) -> rival <> gh ->
    (reduced_cost c T gh < reduced_cost c T rival)%Q.

(* The run r begins under column 1 and meets no tie, so every tie rule gives the same run. *)
Definition meets_no_tie (n : Z) (c : Z -> Z -> Q) (r : run) : Prop :=
  column_1_is_cheapest n c /\ Forall (untied n c) (steps r).

Definition follows_X_without_ties (n : Z) (c : Z -> Z -> Q) : Prop :=
  exists r, dual_forest n c = Some r /\ map snd (steps r) = X n /\ meets_no_tie n c r.

(* How many pivots each stage takes. A stage ends with a pivot whose column is isolated. *)
Fixpoint stage_lengths (n : Z) (history : list (forest * arc)) : list Z :=
  match history with
  | [] => []
  | (T, (_, h)) :: later =>
      match child_rows n (parent T) (Column h), stage_lengths n later with
      | _ :: _, rest_of_stage :: others => 1 + rest_of_stage :: others
      | _, others => 1 :: others
      end
  end.

(* The run on c meets no tie, and its stages take these numbers of pivots. *)
Definition has_stages (n : Z) (c : Z -> Z -> Q) (lengths : list Z) : Prop :=
  exists r, dual_forest n c = Some r /\ meets_no_tie n c r /\ stage_lengths n (steps r) = lengths.

(* ---- Conditions on the staircase s of shape (8) *)

(* The staircase with these rows, each from column 2 on. *)
Definition of_rows (rows : list (list Z)) (i j : Z) : Q :=
  inject_Z (nth (Z.to_nat (j - 2)) (nth (Z.to_nat (i - 1)) rows []) 0).

(* Each number is less than the next. *)
Definition increasing : list Q -> Prop := Sorted Qlt.

Definition along_X (n : Z) (s : Z -> Z -> Q) : list Q := map (fun '(i, j) => s i j) (X n).

(* (9): 0 < s12 < s22 < s23 < s32 < ... In particular, every row is sorted. *)
Definition condition9 (n : Z) (s : Z -> Z -> Q) : Prop := increasing (0%Q :: along_X n s).

(* (12): each row rises faster than the row above it. *)
Definition condition12 (n : Z) (s : Z -> Z -> Q) : Prop :=
  forall i j, 3 <= j <= i -> i <= n - 1 ->
    (s (i - 1)%Z j - s (i - 1)%Z (j - 1)%Z < s i j - s i (j - 1)%Z)%Q.

(* The staircase is positive, and M is above all of it. *)
Definition between_0_and (M : Q) (n : Z) (s : Z -> Z -> Q) : Prop :=
  Forall (fun cost => 0 < cost < M)%Q (along_X n s).

(* The reduced cost with which arc (i, j) enters, if X has been followed so far. *)
Definition delta_of_X (s : Z -> Z -> Q) (i j : Z) : Q :=
  if j <=? i then (s i j - s (i - 1)%Z j + s (i - 1)%Z i)%Q else s i j.

(* ---- Assignments. Row i takes the column `column i`. *)

Definition is_assignment (n : Z) (column : Z -> Z) : Prop :=
  Permutation (map column (range 1 n)) (range 1 n).

Definition total_cost (n : Z) (c : Z -> Z -> Q) (column : Z -> Z) : Q :=
  fold_left Qplus (map (fun i => c i (column i)) (range 1 n)) 0%Q.

(* The algorithm's answer: each row takes its parent in the final forest. *)
Definition answer (r : run) (i : Z) : Z :=
  match parent (final r) (Row i) with Some (Column j) => j | _ => 0 end.
