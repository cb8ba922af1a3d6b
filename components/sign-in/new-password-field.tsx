import type { ReactNode } from "react";
import { TextField } from "@/components/ui/field";

export function NewPasswordField(): ReactNode {
  return (
    <TextField
      label="Password"
      name="password"
      type="password"
      hint="At least 8 characters."
      autoComplete="new-password"
      required
    />
  );
}
