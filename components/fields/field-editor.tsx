"use client";

import { useId, useState, type ReactNode } from "react";
import { Input } from "@/components/ui/input";
import type { Cell, Field, Given } from "@/lib/records/types";
import type { EditProps } from "./field-type";
import { fieldTypes } from "./field-types";
import { RecordPicker, type Companions } from "./record-picker";
import { Toggle } from "./toggle";

interface Props {
  resource: string;
  field: Field;
  /** Undefined for a masked value that is left as it is. */
  value: Given | undefined;
  onChange: (value: Given | undefined) => void;
  /** What the record holds now. */
  stored?: Cell;
  companions?: Companions;
  error?: ReactNode;
}

/** One field of a form. A value, the empty text, NULL and the default are four different things. */
export function FieldEditor({ resource, field, value, onChange, stored, companions, error }: Props): ReactNode {
  const id = useId();
  // Some controls keep their own text, so they start afresh when the value is set from outside.
  const [generation, setGeneration] = useState(0);
  const isDefault = typeof value === "object" && value !== null;
  const isNull = value === null || (isDefault && field.default === null && field.nullable);
  const hasEmptyText = field.kind === "text" && !field.refersTo;

  function toggle(pressed: boolean, to: Given): void {
    setGeneration(generation + 1);
    if (!pressed) return onChange(to);
    if (field.masked && stored) return onChange(undefined);
    onChange(stored?.text ?? (field.kind === "array" ? "{}" : ""));
  }

  function type(text: string): void {
    if (text === "" && field.masked && stored) onChange(undefined);
    else onChange(text === "" && !hasEmptyText ? null : text);
  }

  const edit: EditProps = {
    field,
    text: typeof value === "string" ? value : "",
    placeholder: placeholderOf(field, value, hasEmptyText),
    onChange: type,
    control: { id, "aria-invalid": Boolean(error), "aria-describedby": error ? `${id}-error` : undefined },
  };
  const { Edit } = fieldTypes[field.kind];
  return (
    <div className="flex min-w-0 flex-col gap-1">
      <div className="flex min-h-6 items-center gap-2">
        <label htmlFor={id} className="font-medium wrap-anywhere">
          {field.label}
        </label>
        <span className="mr-auto truncate text-xs text-muted">
          {field.refersTo ? "" : field.type}
          {!field.nullable && field.default === null && `${field.refersTo ? "" : " · "}required`}
        </span>
        {field.default !== null && (
          <Toggle
            label={`Use default for ${field.label}`}
            pressed={isDefault}
            onClick={() => toggle(isDefault, { default: true })}
          >
            {isDefault ? "Default" : "Use default"}
          </Toggle>
        )}
        {field.nullable && (
          <Toggle label={`Set NULL for ${field.label}`} pressed={isNull} onClick={() => toggle(isNull, null)}>
            {isNull ? "NULL" : "Set NULL"}
          </Toggle>
        )}
      </div>
      {field.masked ? (
        <Input
          {...edit.control}
          type="password"
          autoComplete="new-password"
          value={edit.text}
          placeholder={edit.placeholder}
          onChange={(event) => type(event.target.value)}
        />
      ) : field.refersTo ? (
        <RecordPicker {...edit} resource={resource} first={stored} companions={companions} />
      ) : (
        <Edit key={generation} {...edit} />
      )}
      {field.masked && <p className="text-xs text-muted">Masked. What you type is stored as it is, without hashing.</p>}
      {error && (
        <p id={`${id}-error`} className="text-xs font-medium wrap-anywhere text-warning">
          {error}
        </p>
      )}
    </div>
  );
}

function placeholderOf(field: Field, value: Given | undefined, hasEmptyText: boolean): string {
  if (value === undefined) return "Unchanged";
  if (typeof value === "string") return hasEmptyText ? "Empty text" : "";
  if (value !== null && field.default !== null) return `Default: ${field.default}`;
  return field.nullable ? "NULL" : "";
}
