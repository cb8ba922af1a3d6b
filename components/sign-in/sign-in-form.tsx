import type { ReactNode } from "react";
import { signIn } from "@/app/sign-in/actions";
import { ActionForm } from "@/components/ui/action-form";
import { TextField } from "@/components/ui/field";

export function SignInForm(): ReactNode {
  return (
    <ActionForm action={signIn} submit="Sign in" wide>
      <TextField label="Email" name="email" inputMode="email" autoComplete="username" required />
      <TextField label="Password" name="password" type="password" autoComplete="current-password" required />
    </ActionForm>
  );
}
