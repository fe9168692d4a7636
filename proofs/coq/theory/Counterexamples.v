(* Two staircases on which Lemmas 3 and 4 fail as printed. Coq runs the algorithm on each.

   Nothing here depends on the model. Neither run meets a tie, so no other tie rule would help. *)

From Coq Require Import Bool Lia List QArith Sorted ZArith.
From Epsa Require Import Algorithm Vocabulary Lists.
Import ListNotations.
Open Scope Z_scope.

(* ---- A test for ties that Coq can run *)

Definition is_less (a b : Q) : bool := negb (Qle_bool b a).

Lemma is_less_sound a b : is_less a b = true -> (a < b)%Q.
Proof.
  unfold is_less. rewrite negb_true_iff, <- not_true_iff_false, Qle_bool_iff. apply Qnot_le_lt.
Qed.

Definition test_start (n : Z) (c : Z -> Z -> Q) : bool :=
  forallb (fun '(i, j) => is_less (c i 1) (c i j)) (list_prod (range 1 n) (range 2 n)).

Definition test_pivot (n : Z) (c : Z -> Z -> Q) '((F, (g, h)) : forest * arc) : bool :=
  let delta := reduced_cost c F (g, h) in
  forallb (fun '(i, j) => (i =? g) && (j =? h) || is_less delta (reduced_cost c F (i, j)))
          (candidates n F).

Lemma tests_are_sound n c r :
  test_start n c && forallb (test_pivot n c) (steps r) = true -> meets_no_tie n c r.
Proof.
  unfold test_start. rewrite andb_true_iff, !forallb_forall. intros [at_start at_pivots]. split.
  - intros i j is_row is_column.
    apply is_less_sound, (at_start (i, j)), in_prod; now apply in_range.
  - apply Forall_forall. intros [F [g h]] passes%at_pivots [i j] is_candidate is_rival.
    unfold test_pivot in passes. rewrite forallb_forall in passes. apply passes in is_candidate.
    rewrite orb_true_iff, andb_true_iff, !Z.eqb_eq in is_candidate.
    destruct is_candidate as [[-> ->] | dearer]; [contradiction | now apply is_less_sound].
Qed.

(* The lengths of the stages, if the run ends and passes both tests. *)
Definition untied_stages (n : Z) (c : Z -> Z -> Q) : option (list Z) :=
  match dual_forest n c with
  | Some r => if test_start n c && forallb (test_pivot n c) (steps r)
              then Some (stage_lengths n (steps r)) else None
  | None => None
  end.

Lemma by_running n c lengths : untied_stages n c = Some lengths -> has_stages n c lengths.
Proof.
  unfold untied_stages, has_stages. destruct (dual_forest n c) as [r |]; [| discriminate].
  destruct (_ && _) eqn:passes; [| discriminate]. intros [= <-]. eauto using tests_are_sound.
Qed.

(* ---- The staircases *)

(* The second stage raises the reduced costs in column 2 by 3, so (3, 3) then beats (3, 2). *)
Lemma sorted_rows_are_not_enough :
  let s := of_rows [[1]; [2; 5]; [6; 7; 8]] in
  let M := 1000000%Q in
  between_0_and M 4 s /\ condition9 4 s /\ has_stages 4 (staircase 4 s M) [1; 2; 2].
Proof. split; [| split]; [repeat constructor .. | apply by_running; now vm_compute]. Qed.

(* At n = 4, (12) speaks of the cell (3, 3) alone. Here (3, 2) enters before (2, 2) can. *)
Lemma condition12_is_not_enough :
  let s := of_rows [[1]; [4; 5]; [2; 4; 5]] in
  let M := 1000000%Q in
  between_0_and M 4 s /\ condition12 4 s /\ has_stages 4 (staircase 4 s M) [1; 2; 2].
Proof.
  split; [repeat constructor |]. split; [| apply by_running; now vm_compute].
  intros i j ? ?. now assert (i = 3 /\ j = 3) as [-> ->] by lia.
Qed.
