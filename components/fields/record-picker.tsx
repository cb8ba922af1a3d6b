"use client";

import { useState, type ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { ChevronsUpDown } from "@/components/ui/icons";
import { Popover } from "@/components/ui/popover";
import type { Picked } from "@/lib/records/pick";
import type { Cell } from "@/lib/records/types";
import type { EditProps } from "./field-type";
import { RecordSearch } from "./record-search";

/** The other columns of a composite foreign key, in a form. */
export interface Companions {
  /** By name, what each holds now. */
  texts: Record<string, string | undefined>;
  /** Those that a choice must agree with. It sets the rest. */
  settled: Record<string, string>;
  /** None has been changed. */
  untouched: boolean;
  set: (values: Record<string, string>) => void;
}

interface Props extends EditProps {
  /** The resource that holds the column. */
  resource: string;
  /** The value that it started with, and its title. */
  first?: Cell;
  companions?: Companions;
}

/** Chooses the record that a foreign key refers to. */
export function RecordPicker({
  resource,
  field,
  text,
  placeholder,
  onChange,
  control,
  first,
  companions,
}: Props): ReactNode {
  const [open, setOpen] = useState(false);
  const [last, setLast] = useState<Picked>();
  const link = text === first?.text && companions?.untouched !== false ? first.link : undefined;
  const stillHolds = ([name, value]: [string, string]): boolean =>
    value === (name === field.name ? text : companions?.texts[name]);
  const picked = last && Object.entries(last.values).every(stillHolds) ? last.label : undefined;

  return (
    <Popover
      label={`Choose ${field.label}`}
      open={open}
      onOpenChange={setOpen}
      className="min-w-(--radix-popover-trigger-width)"
      trigger={
        <button
          type="button"
          role="combobox"
          aria-expanded={open}
          {...control}
          className="control flex h-8 items-center gap-2 text-left"
        >
          <span className={text ? "truncate" : "text-muted"}>
            {text ? (link?.label ?? picked ?? text) : placeholder || "Choose…"}
          </span>
          {link?.discarded && <Badge>in the bin</Badge>}
          <ChevronsUpDown className="ml-auto size-3.5 shrink-0 text-muted" />
        </button>
      }
    >
      <RecordSearch
        label={field.label}
        resource={resource}
        column={field.name}
        settled={companions?.settled}
        onPick={(hit) => {
          setLast(hit);
          companions?.set(hit.values);
          onChange(hit.key);
          setOpen(false);
        }}
      />
    </Popover>
  );
}
