(* The loop ends on every square matrix, within n(n-1)/2 pivots.

   The generated claim pivot-bound says that no run of the model is longer than that, and that an
   arc can enter while F^S has a row. Each prefix of the algorithm's run is a run of the model. *)

From Coq Require Import Bool Lia List QArith ZArith.
From Epsa Require Import Logic Model Algorithm Lists Runs ModelRun Bridge.
From Epsa Require Claim_pivot_bound.
Import ListNotations.
Open Scope Z_scope.

Section PivotBound.
  Variables (n : Z) (c : Z -> Z -> Q).
  Hypothesis size : 1 <= n.

  Lemma prefix_is_short T : lasts n c T -> 2 * T <= n * (n - 1).
  Proof.
    intros running.
    generalize (Claim_pivot_bound.the_runs_bound _ (run_is_model n c T size running)).
    read_symbols. lia.
  Qed.

  Lemma never_stuck T : lasts n c T -> supply_rows n (state n c T) <> [] -> pivots_at n c T.
  Proof.
    intros running has_row. pose proof (proj1 running) as time.
    destruct (supply_rows n (state n c T)) as [| i others] eqn:rows; [contradiction |].
    pose proof (in_eq i others) as in_FS. rewrite <- rows, in_supply_rows in in_FS.
    apply (candidate_gives_pivot n c T (i, isolated_column n (state n c T)) time), in_candidates.
    generalize (Claim_pivot_bound.with_no_forbidden_arc_one_can_always_enter
                  _ (run_is_model n c T size running) T i).
    read_symbols. rewrite not_true_iff_false. pose proof (Z.le_refl T). tauto.
  Qed.

  (* All that later files need to know of the whole run, which has T pivots. The last three fields
     are the hypotheses that generated theorems about a finished run share. *)
  Record whole_run (T : Z) : Prop := {
    ends : ends_at n c T;
    returns_run : dual_forest n c = Some (run_between n c 0 T);
    returns_count : pivots n c = Some T;
    is_model : model (model_run n c T);
    is_square : let s := model_run n c T in
      axiom_0_le_m_le_n_T_ge_0_and_one_start s /\ m s = Model.n s /\ 1 <= Model.n s /\ complete s;
    has_dual_forest_start : let s := model_run n c T in ~ balinski s /\ ~ simple_forest s;
    has_ended : let s := model_run n c T in
      forall i, True /\ ite (balinski s) 2 1 <= i <= m s -> True /\ ~ row_in_supply s T i
  }.

  Theorem run_ends : exists T, whole_run T.
  Proof.
    destruct (ends_or_lasts n c never_stuck (n * n)) as [[T ended] | too_long%prefix_is_short];
      [nia | | nia].
    pose proof ended as [running empty].
    assert (within_limit : T <= n * n) by (apply prefix_is_short in running; nia).
    exists T. split; auto using dual_forest_returns, pivots_returns, run_is_model; cbn zeta.
    - split; [now apply sizes | now read_symbols].
    - read_symbols. intros i [_ is_row]. split; [exact I |]. intros in_FS.
      apply (@in_nil _ i). rewrite <- empty. now apply in_supply_rows.
  Qed.

  Theorem ends_within_bound : exists k, pivots n c = Some k /\ k <= n * (n - 1) / 2.
  Proof.
    destruct run_ends as [T whole]. exists T. split; [apply whole |].
    apply Z.div_le_lower_bound; [lia | apply prefix_is_short, whole].
  Qed.

  (* The model counts twice the pivots, to avoid a division. *)
  Lemma reaches_bound T : whole_run T -> n * (n - 1) = 2 * T -> pivots n c = Some (n * (n - 1) / 2).
  Proof. intros whole ->. rewrite Z.mul_comm, Z.div_mul by lia. apply whole. Qed.
End PivotBound.
