"use client";

import type { ReactNode } from "react";
import { holdEntries } from "@/app/(dashboard)/bin/actions";
import { ActionForm } from "@/components/ui/action-form";
import { Dialog } from "@/components/ui/dialog";
import { TextField } from "@/components/ui/field";
import type { Entries } from "./bin-context";

export function HoldDialog({
  entries: { selection, label },
  onDone,
  onClose,
}: {
  entries: Entries;
  onDone?: () => void;
  onClose: () => void;
}): ReactNode {
  return (
    <Dialog
      title={`Place a legal hold on ${label}`}
      description="No purge takes a held entry until the hold is lifted. It can still be restored."
      onClose={onClose}
    >
      <ActionForm
        submit="Place the hold"
        done={`Placed a legal hold on ${label}.`}
        action={({ reason = "" }) => holdEntries({ selection, reason })}
        onDone={() => {
          onDone?.();
          onClose();
        }}
      >
        <TextField label="Reason" name="reason" maxLength={2000} autoComplete="off" />
      </ActionForm>
    </Dialog>
  );
}
