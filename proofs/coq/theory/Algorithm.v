(* The dual forest algorithm as a function that Coq can run, and the paper's worst case.

   Lay this file beside Algorithm 1. "Line 3" is a line of that algorithm, and (6) is an equation
   of the paper. Rows and columns count from 1, and costs are exact rationals. *)

From Coq Require Import Bool List QArith ZArith.
Import ListNotations.
Open Scope Z_scope.

(* The integers from low to high, both included. *)
Definition range (low high : Z) : list Z :=
  map (fun k => low + Z.of_nat k) (seq 0 (Z.to_nat (high - low + 1))).

(* The item of least cost. A tie goes to the one that comes first. *)
Fixpoint cheapest {A} (cost : A -> Q) (items : list A) : option A :=
  match items with
  | [] => None
  | first :: rest =>
      match cheapest cost rest with
      | Some other => if Qle_bool (cost first) (cost other) then Some first else Some other
      | None => Some first
      end
  end.

Inductive node := Row (i : Z) | Column (j : Z).
Definition arc : Type := Z * Z.                  (* a row and a column *)
Definition parents := node -> option node.       (* a root has None *)

Definition same (x y : node) : bool :=
  match x, y with
  | Row i, Row k | Column i, Column k => i =? k
  | _, _ => false
  end.

Record forest := {
  parent : parents;                              (* the paper's T *)
  in_supply : node -> bool;                      (* true in F^S, and false in F^D *)
  dual : node -> Q                               (* u at a row, and v at a column *)
}.

(* A finished run: each pivot's forest and entering arc, in order, and the forest at the end. *)
Record run := { steps : list (forest * arc); final : forest }.

Section DualForest.
  Variable n : Z.
  Variable c : Z -> Z -> Q.                      (* an n by n matrix of costs *)

  Definition nodes : list node := map Row (range 1 n) ++ map Column (range 1 n).

  (* The same function as f. The table only saves computing its values again at later pivots. *)
  Definition tabulate {A} (f : node -> A) : node -> A :=
    let table := map (fun x => (x, f x)) nodes in
    fun x => match find (fun entry => same (fst entry) x) table with
             | Some (_, value) => value
             | None => f x
             end.

  (* ---- Trees. Every root is a column, and `above x` is the parent of x. *)

  (* Whether x is a child of y. *)
  Definition is_child (above : parents) (x y : node) : bool :=
    match above x with Some z => same z y | None => false end.

  Definition child_rows (above : parents) (x : node) : list Z :=
    filter (fun i => is_child above (Row i) x) (range 1 n).

  (* The node x, its parent, and so on up to its root. Coq wants a limit on every loop; a path has
     fewer arcs than there are nodes. *)
  Fixpoint climb (above : parents) (limit : nat) (x : node) : list node :=
    x :: match limit, above x with
         | S smaller, Some y => climb above smaller y
         | _, _ => []
         end.

  Definition path_to_root (above : parents) (x : node) : list node := climb above (length nodes) x.
  Definition root_of (above : parents) (x : node) : node := last (path_to_root above x) x.
  Definition in_subtree (above : parents) (top x : node) : bool :=
    existsb (same top) (path_to_root above x).

  (* F^S holds the trees whose root has two children or more. The paper prints d(j) >= 1, which
     leaves [[0, 1], [1, 0]] with no entering arc. *)
  Definition has_row_to_spare (above : parents) (root : node) : bool :=
    (2 <=? length (child_rows above root))%nat.

  (* ---- Line 1. Each row hangs under its cheapest column, whose cost is its u by (7); v is 0. *)

  Definition first_parent (x : node) : option node :=
    match x with
    | Row i => option_map Column (cheapest (c i) (range 1 n))
    | Column _ => None
    end.

  Definition first_forest : forest := {|
    parent := tabulate first_parent;
    in_supply := tabulate (fun x => has_row_to_spare first_parent (root_of first_parent x));
    dual := tabulate (fun x => match x, first_parent x with
                               | Row i, Some (Column j) => c i j
                               | _, _ => 0%Q
                               end)
  |}.

  (* ---- Line 3. By (6), the cheapest arc from F^S to F^D enters. The candidates are listed row by
     row, so a tie goes to the lowest row, and then to the lowest column. *)

  Definition reduced_cost (T : forest) '((i, j) : arc) : Q :=                          (* (5) *)
    (c i j - dual T (Row i) - dual T (Column j))%Q.

  Definition supply_rows (T : forest) := filter (fun i => in_supply T (Row i)) (range 1 n).
  Definition demand_columns (T : forest) :=
    filter (fun j => negb (in_supply T (Column j))) (range 1 n).
  Definition candidates (T : forest) : list arc := list_prod (supply_rows T) (demand_columns T).
  Definition entering (T : forest) : option arc := cheapest (reduced_cost T) (candidates T).

  (* ---- Lines 11 to 14. The nodes that move change sides. Reduced costs fall by q along their
     rows, and rise by q on their columns. Qred only puts a fraction in its lowest terms. *)

  Definition shift (T : forest) (q : Q) (x : node) : Q :=
    match x with
    | Row _ => Qred (dual T x + q)                                                 (* line 11 *)
    | Column _ => Qred (dual T x - q)                                              (* line 12 *)
    end.

  Definition update (T : forest) (new_parent : parents) (moves : node -> bool) (q : Q)
                    (joins_supply : bool) : forest := {|
    dual := tabulate (fun x => if moves x then shift T q x else dual T x);
    in_supply := tabulate (fun x => if moves x then joins_supply else in_supply T x);  (* line 13 *)
    parent := tabulate new_parent                                                      (* line 14 *)
  |}.

  (* ---- Lines 4 to 10. The paper leaves the choice of the leaving arc to its reference [11]. *)

  (* Column h has a child. The arc above h leaves, if there is one, and h hangs under g. T* is the
     subtree at h, and joins F^S. It holds h, so q = -delta by line 7. *)
  Definition grow (T : forest) (g h : Z) (delta : Q) : forest :=
    let new_parent x := if same x (Column h) then Some (Row g) else parent T x in
    update T new_parent (in_subtree (parent T) (Column h)) (- delta) true.

  (* Column h is isolated. On the path from g to its root, the last arc leaves, and the others turn
     round: each node hangs under the one that was below it, and g hangs under h. *)
  Definition below (T : forest) (g h : Z) (x : node) : node :=
    hd (Column h) (filter (fun y => is_child (parent T) y x) (path_to_root (parent T) (Row g))).

  Definition turned_round (T : forest) (g h : Z) (x : node) : option node :=
    let on_path := existsb (same x) (path_to_root (parent T) (Row g)) in
    let is_root := same x (root_of (parent T) (Row g)) in
    if on_path && negb is_root then Some (below T g h x) else parent T x.

  (* T* is the branch below the leaving arc, and joins F^D. It does not hold h, so q = delta by
     line 9. If the root is left with no row to spare, the rest of its tree joins F^D too, and takes
     the same shift. The paper omits that shift, without which the answer can be wrong. *)
  Definition end_stage (T : forest) (g h : Z) (delta : Q) : forest :=
    let root := root_of (parent T) (Row g) in
    let new_parent := turned_round T g h in
    let top := if has_row_to_spare new_parent root then below T g h root else root in
    update T new_parent (in_subtree (parent T) top) delta false.

  Definition pivot (T : forest) '((g, h) : arc) : forest :=
    let delta := reduced_cost T (g, h) in
    match child_rows (parent T) (Column h) with
    | [] => end_stage T g h delta                                           (* line 4: d(h) = 0 *)
    | _ => grow T g h delta
    end.

  (* ---- Lines 2 to 15. F^S is empty when it has no row, since each of its trees has two. A run
     that passes n * n pivots, or finds no arc to enter, gives None. The theorem pivot_bound shows
     that neither happens. *)

  Fixpoint loop (limit : nat) (T : forest) : option run :=
    match supply_rows T, entering T, limit with
    | [], _, _ => Some {| steps := []; final := T |}                     (* line 2: F^S is empty *)
    | _, Some gh, S smaller =>
        option_map (fun rest => {| steps := (T, gh) :: steps rest; final := final rest |})
                   (loop smaller (pivot T gh))
    | _, _, _ => None
    end.

  Definition dual_forest : option run := loop (Z.to_nat (n * n)) first_forest.

  Definition pivots : option Z := option_map (fun r => Z.of_nat (length (steps r))) dual_forest.
End DualForest.

(* ---- Shape (8): zeros in column 1, a staircase of costs s, and M everywhere else. *)
Definition staircase (n : Z) (s : Z -> Z -> Q) (M : Q) (i j : Z) : Q :=
  if j =? 1 then 0%Q
  else if (i <=? n - 1) && (j <=? i + 1) then s i j
  else M.

(* Matrix (13): s is i * j, and M is n(n-1) + x. *)
Definition matrix13 (n : Z) (x : Q) : Z -> Z -> Q :=
  staircase n (fun i j => inject_Z (i * j)) (inject_Z (n * (n - 1)) + x).
