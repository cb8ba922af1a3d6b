"use client";

import type { ReactNode } from "react";
import { toast } from "sonner";
import { act } from "@/app/(dashboard)/r/[resource]/actions";
import { ActionForm } from "@/components/ui/action-form";
import { Dialog } from "@/components/ui/dialog";
import { SelectField, TextField } from "@/components/ui/field";
import { Checkbox } from "@/components/ui/input";
import { capitalised, counted, phrase } from "@/lib/catalog/words";
import type { ActionField } from "@/lib/config/behaviour";
import type { OfferedAction } from "@/lib/records/types";
import { skippedNote, type Target } from "./target";

interface Props {
  action: OfferedAction;
  target: Target;
  onDone?: () => void;
  onClose: () => void;
}

/** Asks for the fields of an action from config, and runs it on one record or on a selection. */
export function ActionDialog({ action, target, onDone, onClose }: Props): ReactNode {
  const { resource, selection, label, count } = target;
  return (
    <Dialog title={`${action.label}: ${label}`} description={action.confirm} onClose={onClose}>
      <ActionForm
        submit={action.label}
        action={(values) => act({ resource: resource.name, action: action.name, selection, values, atMost: count })}
        onDone={(done) => {
          toast.success(`${action.label}: done for ${counted(done.count, resource.noun)}.`, {
            description: skippedNote(done.skipped),
          });
          onDone?.();
          onClose();
        }}
      >
        {action.fields.map((field) => (
          <ActionInput key={field.name} {...field} />
        ))}
      </ActionForm>
    </Dialog>
  );
}

function ActionInput({ name, label = capitalised(phrase(name)), type, options, required }: ActionField): ReactNode {
  if (type === "boolean") {
    return (
      <Checkbox name={name} value="true">
        {label}
      </Checkbox>
    );
  }
  if (!options)
    return <TextField {...{ name, label, required }} type={type === "date" ? "date" : "text"} autoComplete="off" />;
  return (
    <SelectField {...{ name, label, required }}>
      <option value="">Choose…</option>
      {options.map((option) => (
        <option key={option}>{option}</option>
      ))}
    </SelectField>
  );
}
