import type { ReactNode } from "react";
import { TextField } from "@/components/ui/field";

interface Props {
  /** By which the dialog's button submits it. */
  id: string;
  reason: string;
  onChange: (reason: string) => void;
  onSubmit: () => void;
}

export function ReasonForm({ id, reason, onChange, onSubmit }: Props): ReactNode {
  return (
    <form
      id={id}
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
    >
      <TextField
        label="Reason (optional)"
        value={reason}
        maxLength={2000}
        autoComplete="off"
        onChange={(event) => onChange(event.target.value)}
      />
    </form>
  );
}
