(** * The refinement order, and what is monotone in it

    The real state of BEFORE refines to its cells, and the cells of AFTER refine to its real state.
    So each relation here takes the side, then the real thing, then what the cell says. *)

From Optcert.Kernel Require Export TermsProof Value Refinement.

#[export] Set Default Proof Using "All".

Definition below (s : side) (real cell : val) : Prop := on s (le_val real cell) (le_val cell real).
Definition below_byte (s : side) (real cell : byte) : Prop := on s (le_byte real cell) (le_byte cell real).
Definition tends (s : side) (real cell : Prop) : Prop := on s (real -> cell) (cell -> real).

(** [ok] says whether the cells take a step to be defined. If it is on both counts, [P] holds. *)
Definition matches {A} (s : side) (real : option A) (ok : bool) (P : A -> Prop) : Prop :=
  match real with
  | Some a => (s = Before -> ok = true) /\ (ok = true -> P a)
  | None => s = After -> ok = false
  end.

Lemma matches_some {A} s (a : A) (P : A -> Prop) : P a -> matches s (Some a) true P.
Proof. now split. Qed.

Lemma matches_bind {A B} s (first : option A) (k : A -> option B) p q ok P Q :
  matches s first p P -> ok = p && q -> (forall a, first = Some a -> P a -> matches s (k a) q Q) ->
  matches s (do a <- first; k a) ok Q.
Proof.
  intros H -> K. destruct first as [a |]; cbn in *; [| intro E; now rewrite (H E)].
  destruct H as [? H], p; [now apply K, H |]. destruct (k a); cbn; intuition congruence.
Qed.

Lemma matches_then {A B} s (first : option A) (k : A -> option B) ok P Q :
  matches s first ok P -> (forall a, first = Some a -> P a -> matches s (k a) true Q) ->
  matches s (do a <- first; k a) ok Q.
Proof. intros H. apply (matches_bind _ _ _ _ _ _ _ _ H). now rewrite andb_true_r. Qed.

Lemma matches_mono {A} s (real : option A) ok (P Q : A -> Prop) :
  matches s real ok P -> (forall a, real = Some a -> P a -> Q a) -> matches s real ok Q.
Proof. destruct real; cbn; intuition. Qed.

Lemma le_val_refl v : le_val v v.
Proof. destruct v; cbn; auto. Qed.

Lemma le_val_trans u v w : le_val u v -> le_val v w -> le_val u w.
Proof. destruct u, v, w; cbn; intuition congruence. Qed.

Lemma le_byte_refl b : le_byte b b.
Proof. unfold le_byte. destruct (byte_poison b); auto. Qed.

Lemma le_byte_trans a b c : le_byte a b -> le_byte b c -> le_byte a c.
Proof.
  intros [A | (B & ? & K)]; [now left |]. intros [? | (? & ? & L)]; [congruence |].
  right. repeat split; [easy | congruence |]. destruct K as [-> | K]; auto.
Qed.

Lemma below_refl s v : below s v v.
Proof. destruct s; apply le_val_refl. Qed.

Lemma below_byte_refl s b : below_byte s b b.
Proof. destruct s; apply le_byte_refl. Qed.

Lemma finer_le a b : finer_byte a b = true -> le_byte a b.
Proof. intros [H | ->]%finer_byte_iff; [now left | apply le_byte_refl]. Qed.

Lemma le_byte_clean a b : le_byte a b -> byte_poison a = false -> byte_poison b = false.
Proof. intros [H | H]; intuition congruence. Qed.

Lemma Forall2_same {A} (R : A -> A -> Prop) l : (forall a, R a a) -> Forall2 R l l.
Proof. induction l; auto. Qed.

Lemma Forall2_maps {A B} (R : B -> B -> Prop) (f g : A -> B) l :
  (forall a, In a l -> R (f a) (g a)) -> Forall2 R (map f l) (map g l).
Proof. induction l; cbn; auto. Qed.

Lemma Forall2_at {A} (R : A -> A -> Prop) d l k : R d d -> Forall2 R l k ->
  forall i, R (nth i l d) (nth i k d).
Proof. intros D H. induction H; intros [| i]; cbn; auto. Qed.

Lemma Forall2_size {A B} (R : A -> B -> Prop) l k : Forall2 R l k -> length l = length k.
Proof. induction 1; cbn; auto. Qed.

Lemma Forall2_swap {A} (R : A -> A -> Prop) l k : Forall2 (fun a b => R b a) l k -> Forall2 R k l.
Proof. induction 1; auto. Qed.

Lemma le_sight_trans a b c : le_sight a b -> le_sight b c -> le_sight a c.
Proof.
  intros [? ? H ? ?] [? ? K ? ?]. split; [congruence | congruence | | eauto using le_byte_trans | auto].
  revert K. generalize (seen_values c). induction H; inversion 1; subst; eauto using le_val_trans.
Qed.

Lemma fit_monotone pw ty u v : le_val u v -> le_val (fit pw ty u) (fit pw ty v).
Proof. destruct u, v, ty; cbn [le_val fit]; intuition congruence. Qed.

Lemma fit_below s pw ty u v : below s u v -> below s (fit pw ty u) (fit pw ty v).
Proof. destruct s; apply fit_monotone. Qed.

Lemma fit_fit pw ty v : fit pw ty (fit pw ty v) = fit pw ty v.
Proof. destruct v, ty; cbn [fit]; now rewrite ?wrap_wrap. Qed.

Lemma fit_points hidden pw ty v :
  hidden 0%N = false -> points_into hidden v = false -> points_into hidden (fit pw ty v) = false.
Proof. now destruct v, ty. Qed.

Lemma clean_bytes l k : Forall2 le_byte l k -> poisoned l = false ->
  poisoned k = false /\ number l = number k /\ (existsb (carries wild) l = true \/ l = k).
Proof.
  unfold poisoned. induction 1 as [| a b l k H _ IH]; [auto |]. cbn [existsb number].
  intros [A L]%orb_false_iff. destruct (IH L) as (-> & -> & K), H as [? | (B & E & O)]; [congruence |].
  rewrite B, E. repeat split. destruct K as [-> | ->]; [left; apply orb_true_r |].
  destruct O as [O | O]; [right; f_equal; destruct a, b; cbn in *; congruence |].
  left. unfold carries. now rewrite O.
Qed.

Lemma decode_monotone pw X ty l k : Forall2 le_byte l k -> le_val (decode pw X ty l) (decode pw X ty k).
Proof.
  intro H. unfold decode. destruct (poisoned l) eqn:P; [exact I |].
  destruct (clean_bytes l k H P) as (-> & -> & K). apply fit_monotone. split; [easy |].
  destruct K as [K | ->]; [right | now left]. unfold provenance. now rewrite K.
Qed.

Lemma decode_below s pw X ty l k : Forall2 (below_byte s) l k ->
  below s (decode pw X ty l) (decode pw X ty k).
Proof. destruct s; intro; apply decode_monotone; [easy | now apply Forall2_swap]. Qed.

Lemma get_filter (chosen : object -> bool) m o x :
  get (filter (fun '(o, _, _) => chosen o) m) o x = if chosen o then get m o x else blank.
Proof.
  induction m as [| [[p y] b] m IH]; cbn; [now destruct (chosen o) |].
  destruct (N.eqb_spec p o) as [-> | N]; [destruct (chosen o) | destruct (chosen p)]; cbn; rewrite ?IH;
    trivial.
  - now rewrite N.eqb_refl.
  - apply N.eqb_neq in N. now rewrite N.
Qed.

Lemma get_overlay chosen new old o x : get (overlay chosen new old) o x = get (if chosen o then new
  else old) o x.
Proof.
  unfold overlay. induction new as [| [[p y] b] new IH]; cbn [filter app].
  - rewrite (get_filter (fun o => negb (chosen o))). now destruct (chosen o).
  - destruct (chosen p) eqn:P; cbn [get app]; rewrite IH; destruct (chosen o) eqn:O; cbn [get]; trivial;
      destruct (N.eqb_spec p o); trivial; congruence.
Qed.

Lemma get_map f m o x : f blank = blank -> get (map (fun '(at_, b) => (at_, f b)) m) o x = f (get m o x).
Proof. intro. induction m as [| [[p y] b] m IH]; cbn; [easy | now destruct (_ && _)]. Qed.

Lemma among_in l o : among l o = true <-> In o l.
Proof.
  unfold among. rewrite existsb_exists. split; [now intros (p & H & ->%N.eqb_eq) |].
  exists o. now rewrite N.eqb_refl.
Qed.
