(* What the small helpers of Algorithm.v compute: range, cheapest, same and tabulate. *)

From Coq Require Import Bool FinFun FunctionalExtensionality Lia List Lqa QArith ZArith.
From Epsa Require Import Algorithm.
Import ListNotations.
Open Scope Z_scope.

Lemma in_range low high k : In k (range low high) <-> low <= k <= high.
Proof.
  unfold range. rewrite in_map_iff. split.
  - intros (offset & <- & inside). apply in_seq in inside. lia.
  - intros inside. exists (Z.to_nat (k - low)). rewrite in_seq. lia.
Qed.

Lemma range_has_no_repeat low high : NoDup (range low high).
Proof. apply Injective_map_NoDup; [intros a b; lia | apply seq_NoDup]. Qed.

Lemma range_length low high : length (range low high) = Z.to_nat (high - low + 1).
Proof. unfold range. now rewrite map_length, seq_length. Qed.

Lemma range_empty low high : high < low -> range low high = [].
Proof. intros. apply length_zero_iff_nil. rewrite range_length. lia. Qed.

Lemma range_first low high : low <= high -> range low high = low :: range (low + 1) high.
Proof.
  intros. unfold range.
  replace (Z.to_nat (high - low + 1)) with (S (Z.to_nat (high - (low + 1) + 1))) by lia.
  cbn [seq map]. rewrite <- seq_shift, map_map. f_equal; [lia |].
  apply map_ext. lia.
Qed.

Lemma range_last low high : low <= high -> range low high = range low (high - 1) ++ [high].
Proof.
  intros. unfold range.
  replace (Z.to_nat (high - low + 1)) with (S (Z.to_nat (high - 1 - low + 1))) by lia.
  rewrite seq_S, map_app. cbn [map]. do 2 f_equal. lia.
Qed.

Lemma cheapest_spec {A} (cost : A -> Q) items :
  match cheapest cost items with
  | Some best => In best items /\ forall other, In other items -> (cost best <= cost other)%Q
  | None => items = []
  end.
Proof.
  induction items as [| first rest IH]; [reflexivity |].
  cbn [cheapest]. destruct (cheapest cost rest) as [best |].
  - destruct IH as [is_item is_least].
    destruct (Qle_bool (cost first) (cost best)) eqn:first_wins.
    + apply Qle_bool_iff in first_wins. split; [now left |].
      intros other [<- | later]; [| apply is_least in later]; lra.
    + rewrite <- not_true_iff_false, Qle_bool_iff in first_wins. split; [now right |].
      intros other [<- | later]; [lra | auto].
  - subst rest. split; [now left |]. intros other [<- | []]. lra.
Qed.

Lemma same_spec x y : reflect (x = y) (same x y).
Proof.
  destruct x as [i | i], y as [k | k]; cbn; try (constructor; discriminate);
    destruct (Z.eqb_spec i k); constructor; congruence.
Qed.

Lemma same_refl x : same x x = true.
Proof. now destruct (same_spec x x). Qed.

Lemma tabulate_is_identity {A} n (f : node -> A) : tabulate n f = f.
Proof.
  extensionality x. unfold tabulate.
  induction (nodes n) as [| y rest IH]; [reflexivity |].
  cbn. now destruct (same_spec y x) as [-> |].
Qed.

Lemma in_nodes n x : In x (nodes n) <-> match x with Row k | Column k => 1 <= k <= n end.
Proof.
  unfold nodes. rewrite in_app_iff, !in_map_iff. split.
  - intros [(k & <- & inside) | (k & <- & inside)]; now apply in_range.
  - destruct x as [k | k]; [left | right]; exists k; now rewrite in_range.
Qed.

Lemma is_child_iff above x y : is_child above x y = true <-> above x = Some y.
Proof.
  unfold is_child. destruct (above x) as [z |]; [destruct (same_spec z y) |]; split; congruence.
Qed.

Lemma in_child_rows n above x i :
  In i (child_rows n above x) <-> 1 <= i <= n /\ above (Row i) = Some x.
Proof. unfold child_rows. now rewrite filter_In, in_range, is_child_iff. Qed.

Lemma in_supply_rows n F i : In i (supply_rows n F) <-> 1 <= i <= n /\ in_supply F (Row i) = true.
Proof. unfold supply_rows. now rewrite filter_In, in_range. Qed.

Lemma in_candidates n F i j :
  In (i, j) (candidates n F) <->
  (1 <= i <= n /\ in_supply F (Row i) = true) /\ (1 <= j <= n /\ in_supply F (Column j) = false).
Proof.
  unfold candidates, demand_columns, arc.
  now rewrite in_prod_iff, in_supply_rows, filter_In, in_range, negb_true_iff.
Qed.
