(* The loop of Algorithm.v as a sequence of states, numbered by time as the model numbers them.

   State t is the forest after t pivots. It is defined for every t, so that we can speak of the
   first T pivots before we know that the loop ends. *)

From Coq Require Import Lia List QArith ZArith.
From Epsa Require Import Algorithm Lists Forests.
Import ListNotations.
Open Scope Z_scope.

(* Induction on the integers from low upwards. *)
Lemma count_up (P : Z -> Prop) low :
  P low -> (forall k, low <= k -> P k -> P (k + 1)) -> forall k, low <= k -> P k.
Proof. intros base step. apply Z.le_ind; [now intros ? ? -> | exact base | exact step]. Qed.

Section Runs.
  Variables (n : Z) (c : Z -> Z -> Q).

  Definition advance (F : forest) : forest :=
    match entering n c F with Some gh => pivot n c F gh | None => F end.

  Definition state (t : Z) : forest := Nat.iter (Z.to_nat t) advance (first_forest n c).

  (* The arc that enters in state t, if one does. *)
  Definition arc_at (t : Z) : arc :=
    match entering n c (state t) with Some gh => gh | None => (0, 0) end.

  Definition pivots_at (t : Z) : Prop := 0 <= t /\ entering n c (state t) <> None.

  (* The algorithm makes at least T pivots; and it makes exactly T, after which F^S is empty. *)
  Definition lasts (T : Z) : Prop := 0 <= T /\ forall t, 0 <= t < T -> pivots_at t.
  Definition ends_at (T : Z) : Prop := lasts T /\ supply_rows n (state T) = [].

  (* The pivots from state `first` to state T, as the loop records them. *)
  Definition run_between (first T : Z) : run :=
    {| steps := map (fun t => (state t, arc_at t)) (range first (T - 1)); final := state T |}.

  Lemma entering_at t : pivots_at t -> entering n c (state t) = Some (arc_at t).
  Proof. unfold pivots_at, arc_at. now destruct entering. Qed.

  Lemma state_advances t : 0 <= t -> state (t + 1) = advance (state t).
  Proof. intros. unfold state. now replace (Z.to_nat (t + 1)) with (S (Z.to_nat t)) by lia. Qed.

  Lemma next_state t : pivots_at t -> state (t + 1) = pivot n c (state t) (arc_at t).
  Proof.
    intros pivots. rewrite state_advances by apply pivots. unfold advance. now rewrite entering_at.
  Qed.

  Lemma arc_is_cheapest t : pivots_at t ->
    In (arc_at t) (candidates n (state t)) /\
    forall rival, In rival (candidates n (state t)) ->
      (reduced_cost c (state t) (arc_at t) <= reduced_cost c (state t) rival)%Q.
  Proof.
    intros enters%entering_at. unfold entering in enters.
    pose proof (cheapest_spec (reduced_cost c (state t)) (candidates n (state t))) as spec.
    now rewrite enters in spec.
  Qed.

  Lemma candidate_gives_pivot t gh : 0 <= t -> In gh (candidates n (state t)) -> pivots_at t.
  Proof.
    intros time is_candidate. split; [assumption |]. unfold entering. intros none.
    pose proof (cheapest_spec (reduced_cost c (state t)) (candidates n (state t))) as spec.
    rewrite none in spec. now rewrite spec in is_candidate.
  Qed.

  Theorem state_is_forest t : 1 <= n -> is_forest n (state t).
  Proof.
    intros size. unfold state.
    induction (Z.to_nat t) as [| k IH]; [now apply first_forest_is_forest |].
    change (Nat.iter (S k) advance ?F) with (advance (Nat.iter k advance F)).
    set (F := Nat.iter k advance _) in *. unfold advance, entering.
    pose proof (cheapest_spec (reduced_cost c F) (candidates n F)) as spec.
    destruct cheapest as [[g h] |]; [now apply pivot_keeps_forest | assumption].
  Qed.

  (* ---- What the loop returns *)

  Lemma loop_from T : ends_at T -> forall limit t,
    0 <= t <= T -> T - t <= Z.of_nat limit -> loop n c limit (state t) = Some (run_between t T).
  Proof.
    intros [[_ pivots] finished].
    assert (at_end : forall limit, loop n c limit (state T) = Some (run_between T T)).
    { intros limit. unfold run_between. rewrite range_empty by lia.
      destruct limit; cbn [loop]; now rewrite finished. }
    induction limit as [| limit IH]; intros t time enough;
      (destruct (Z.eq_dec t T) as [-> | earlier]; [apply at_end |]); [lia |].
    assert (pivots_now : pivots_at t) by (apply pivots; lia).
    cbn [loop]. rewrite (entering_at t), <- next_state, IH by (assumption || lia).
    destruct (arc_is_cheapest t pivots_now) as [is_candidate _]. unfold candidates in is_candidate.
    destruct (supply_rows n (state t)); [contradiction |].
    unfold run_between. now rewrite (range_first t) by lia.
  Qed.

  Theorem dual_forest_returns T :
    ends_at T -> T <= n * n -> dual_forest n c = Some (run_between 0 T).
  Proof. intros ends small. pose proof (proj1 (proj1 ends)). apply (loop_from T ends _ 0); lia. Qed.

  Theorem pivots_returns T : ends_at T -> T <= n * n -> pivots n c = Some T.
  Proof.
    intros ends small. unfold pivots. rewrite (dual_forest_returns T ends small). cbn.
    rewrite map_length, range_length. pose proof (proj1 (proj1 ends)). f_equal. lia.
  Qed.

  (* If the algorithm is never stuck, then by any time it has ended or is still running. *)
  Lemma ends_or_lasts :
    (forall T, lasts T -> supply_rows n (state T) <> [] -> pivots_at T) ->
    forall T, 0 <= T -> (exists last, ends_at last) \/ lasts T.
  Proof.
    intros never_stuck. apply count_up; [right; split; lia |].
    intros T time [ended | running]; [now left |].
    destruct (supply_rows n (state T)) eqn:supply; [left; now exists T | right].
    split; [lia |]. intros t earlier.
    destruct (Z.eq_dec t T) as [-> |]; [apply never_stuck; congruence | apply running; lia].
  Qed.
End Runs.
