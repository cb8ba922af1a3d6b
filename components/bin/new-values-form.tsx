"use client";

import type { FormEvent, ReactNode } from "react";
import { TextField } from "@/components/ui/field";
import type { NewValue } from "@/lib/bin/restore/types";
import { uncapitalised } from "@/lib/catalog/words";
import type { Failure } from "@/lib/engine/outcome";

interface Props {
  id: string;
  taken: NonNullable<Failure["taken"]>[];
  onSubmit: (values: NewValue[]) => void;
}

/** A field for each unique value that is taken. One that is left empty stays as it is. */
export function NewValuesForm({ id, taken, onSubmit }: Props): ReactNode {
  const fields = taken.flatMap(({ row, label, columns }) =>
    columns.map((column) => ({ row, column: column.name, label: `New ${uncapitalised(column.label)} for ${label}` })),
  );
  function submit(event: FormEvent<HTMLFormElement>): void {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    const given = fields.map(({ row, column }) => ({ row, column, value: String(form.get(`${row} ${column}`)) }));
    onSubmit(given.filter(({ value }) => value !== ""));
  }
  return (
    <form id={id} onSubmit={submit} className="flex flex-col gap-3">
      {fields.map(({ row, column, label }) => (
        <TextField
          key={`${row} ${column}`}
          name={`${row} ${column}`}
          label={label}
          required={fields.length === 1}
          autoComplete="off"
        />
      ))}
      <p className="text-muted">It returns with the new value, and its timeline keeps the old one.</p>
    </form>
  );
}
