(** * The normal form of an application has its value *)

From Optcert.Kernel Require Export NormalProof Make.

Lemma make_within_sound {F : frame} depth : sound F (make_within depth).
Proof.
  induction depth as [| depth IH]; split; intros rho op args; [easy |]. unfold make. cbn [make_within].
  call (apply sorts_ok). apply wp_bind. cbn [surely wp]. destruct (sort_of _ _ _) as [s |] eqn:E; [| easy].
  destruct (sorted_applies rho _ _ _ E) as [d H]. apply (wp_mono _ _ _ (simplify_ok rho _ _ _ _ H)).
  intros [t |]; [| intros _; apply (wp_mono _ _ _ (intern_ok rho _ _ _ _ H)); intro t]; now intros [<- <-].
Qed.

#[global] Instance normal_form_sound {F : frame} : sound F normal_form := make_within_sound fuel.
