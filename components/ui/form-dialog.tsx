"use client";

import { useState, type ComponentProps, type ReactNode } from "react";
import { ActionForm } from "./action-form";
import { Dialog } from "./dialog";

type Props<Value> = ComponentProps<typeof ActionForm<Value>> & {
  trigger: ReactNode;
  title: string;
  description?: ReactNode;
};

/** An `ActionForm` in a dialog that closes on success. With no fields it is a confirmation. */
export function FormDialog<Value>({ trigger, title, description, onDone, ...form }: Props<Value>): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <Dialog {...{ trigger, title, description, open }} onOpenChange={setOpen}>
      <ActionForm
        {...form}
        onDone={(value) => {
          setOpen(false);
          onDone?.(value);
        }}
      />
    </Dialog>
  );
}
