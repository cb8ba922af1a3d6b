import type { ReactNode } from "react";
import { signIn } from "@/app/sign-in/actions";
import { TextField } from "@/components/ui/field";
import { CredentialsForm } from "./credentials-form";

export function SignInForm(): ReactNode {
  return (
    <CredentialsForm action={signIn} submit="Sign in" wide>
      <TextField label="Email" name="email" inputMode="email" autoComplete="username" required />
      <TextField
        label="Password"
        hint="Forgot it? Ask an admin for a reset link."
        name="password"
        type="password"
        autoComplete="current-password"
        required
      />
    </CredentialsForm>
  );
}
