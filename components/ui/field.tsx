"use client";

import { createContext, use, useId, type ComponentProps, type ReactNode } from "react";
import { Input, Select, Textarea } from "./input";

/** The messages of the last refusal by field name, from the enclosing `ActionForm`. */
export const FieldErrors = createContext<Record<string, string> | undefined>(undefined);

export interface ControlProps {
  id: string;
  "aria-invalid": boolean;
  "aria-describedby": string | undefined;
}

interface Labelled {
  label: string;
  name?: string;
  hint?: ReactNode;
  error?: ReactNode;
}

/** A label, a control, its hint and its error, tied together for screen readers. */
export function Field(props: Labelled & { children: (control: ControlProps) => ReactNode }): ReactNode {
  const id = useId();
  const error = use(FieldErrors)?.[props.name ?? ""] ?? props.error;
  const note = error ?? props.hint;
  return (
    <div className="flex min-w-0 flex-col gap-1.5">
      <label htmlFor={id} className="font-medium">
        {props.label}
      </label>
      {props.children({ id, "aria-invalid": Boolean(error), "aria-describedby": note ? `${id}-note` : undefined })}
      {note && (
        <p id={`${id}-note`} className={error ? "text-xs font-medium text-warning" : "text-xs text-muted"}>
          {note}
        </p>
      )}
    </div>
  );
}

export function TextField({ label, hint, error, ...props }: Labelled & ComponentProps<"input">): ReactNode {
  return <Field {...{ label, hint, error, name: props.name }}>{(control) => <Input {...control} {...props} />}</Field>;
}

export function TextareaField({ label, hint, error, ...props }: Labelled & ComponentProps<"textarea">): ReactNode {
  return (
    <Field {...{ label, hint, error, name: props.name }}>{(control) => <Textarea {...control} {...props} />}</Field>
  );
}

export function SelectField({ label, hint, error, ...props }: Labelled & ComponentProps<"select">): ReactNode {
  return <Field {...{ label, hint, error, name: props.name }}>{(control) => <Select {...control} {...props} />}</Field>;
}
