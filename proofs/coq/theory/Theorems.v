(* What is proved of the function in Algorithm.v. Vocabulary.v defines the other words used here.

   A referee need read only those two files and this one: Coq checks all the rest. *)

From Coq Require Import List QArith ZArith.
From Epsa Require Import Algorithm Vocabulary.
From Epsa Require Counterexamples Matrix13 Optimality PivotBound Staircases.
Import ListNotations.
Open Scope Z_scope.

(* ---- Matrix (13) *)

(* Theorem 5, with x > 0 where the paper allows any x. *)
Theorem theorem5 : forall n x, 2 <= n -> (0 < x)%Q ->
  pivots n (matrix13 n x) = Some (n * (n - 1) / 2).
Proof. exact Matrix13.matrix13_reaches_bound. Qed.

(* That run follows X without ties, and for no other x does it. *)
Theorem theorem5_follows_X : forall n x, 2 <= n ->
  follows_X_without_ties n (matrix13 n x) <-> (0 < x)%Q.
Proof. exact Matrix13.matrix13_follows_X_iff. Qed.

(* ---- Any matrix of shape (8) *)

(* The exact condition: 0 < delta(1,2) < delta(2,2) < delta(2,3) < ... < delta(n-1,n) < M. *)
Theorem exact_condition : forall n s M, 2 <= n ->
  follows_X_without_ties n (staircase n s M) <->
  increasing ([0%Q] ++ along_X n (delta_of_X s) ++ [M]).
Proof. exact Staircases.staircase_follows_X_iff. Qed.

(* Lemma 4, corrected: besides (12) it needs (9), and an M above the last cost of the staircase. *)
Theorem lemma4_corrected : forall n s M, 2 <= n ->
  condition9 n s -> condition12 n s -> (s (n - 1)%Z n < M)%Q ->
  follows_X_without_ties n (staircase n s M) /\
  pivots n (staircase n s M) = Some (n * (n - 1) / 2).
Proof. exact Staircases.conditions_give_worst_case. Qed.

(* ---- Any square matrix *)

(* The algorithm ends, within n(n-1)/2 pivots. *)
Theorem pivot_bound : forall n c, 1 <= n ->
  exists k, pivots n c = Some k /\ k <= n * (n - 1) / 2.
Proof. exact PivotBound.ends_within_bound. Qed.

(* It ends with a permutation, and no permutation costs less. *)
Theorem optimality : forall n c, 1 <= n ->
  exists r, dual_forest n c = Some r /\ is_assignment n (answer r) /\
    forall rival, is_assignment n rival -> (total_cost n c (answer r) <= total_cost n c rival)%Q.
Proof. exact Optimality.ends_with_optimum. Qed.

(* ---- The paper as printed. At n = 4, full stages would take 1, 2 and 3 pivots. *)

(* Lemma 3 says that a sorted row gives a full stage. Here (9) holds, so every row is sorted. *)
Theorem lemma3_as_printed_is_false :
  let s := of_rows [[1]; [2; 5]; [6; 7; 8]] in
  let M := 1000000%Q in
  between_0_and M 4 s /\ condition9 4 s /\ has_stages 4 (staircase 4 s M) [1; 2; 2].
Proof. exact Counterexamples.sorted_rows_are_not_enough. Qed.

(* Lemma 4 says that (12) makes every stage full. *)
Theorem lemma4_as_printed_is_false :
  let s := of_rows [[1]; [4; 5]; [2; 4; 5]] in
  let M := 1000000%Q in
  between_0_and M 4 s /\ condition12 4 s /\ has_stages 4 (staircase 4 s M) [1; 2; 2].
Proof. exact Counterexamples.condition12_is_not_enough. Qed.
