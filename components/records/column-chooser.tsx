"use client";

import { useState, type ReactNode } from "react";
import type { Address } from "@/components/data-table/use-address";
import { Button, IconButton } from "@/components/ui/button";
import { FilterInput } from "@/components/ui/filter-input";
import { ArrowDown, ArrowUp, Columns3 } from "@/components/ui/icons";
import { Checkbox } from "@/components/ui/input";
import { Popover } from "@/components/ui/popover";
import type { Field } from "@/lib/records/types";

export function ColumnChooser({
  fields,
  shown,
  address,
}: {
  fields: Field[];
  shown: string[];
  address: Address;
}): ReactNode {
  const [sought, setSought] = useState("");
  const chosen = [...new Set(shown)].flatMap((name) => fields.filter((field) => field.name === name));
  const names = chosen.map((field) => field.name);
  const listed = [...chosen, ...fields.filter((field) => !chosen.includes(field))].filter((field) =>
    `${field.label} ${field.name}`.toLowerCase().includes(sought.toLowerCase()),
  );

  function show(columns: string[]): void {
    const { after, before } = Object.fromEntries(address.params);
    address.change({ column: columns, after, before }, { replace: true });
  }
  function move(name: string, step: number): void {
    const to = Math.max(0, names.indexOf(name) + step);
    show(names.filter((other) => other !== name).toSpliced(to, 0, name));
  }

  return (
    <Popover
      label="Columns"
      trigger={
        <Button variant="ghost" className="px-2!">
          <Columns3 /> <span className="max-lg:sr-only">Columns</span>
          {chosen.length < fields.length && <span className="font-normal">{`${chosen.length}/${fields.length}`}</span>}
        </Button>
      }
    >
      {fields.length > 12 && (
        <FilterInput label="Find a column" className="m-2 mb-0 shrink-0" value={sought} onChange={setSought} />
      )}
      <ul className="max-h-96 overflow-y-auto p-2">
        {listed.map(({ name, label }) => {
          const isShown = names.includes(name);
          return (
            <li key={name} className="flex min-h-7 items-center pl-1">
              <Checkbox
                className="min-w-0 flex-1 py-1 wrap-anywhere"
                checked={isShown}
                disabled={isShown && names.length === 1}
                onChange={() => show(isShown ? names.filter((other) => other !== name) : [...names, name])}
              >
                {label}
              </Checkbox>
              {isShown && (
                <>
                  <IconButton label={`Move ${label} earlier`} onClick={() => move(name, -1)}>
                    <ArrowUp />
                  </IconButton>
                  <IconButton label={`Move ${label} later`} onClick={() => move(name, 1)}>
                    <ArrowDown />
                  </IconButton>
                </>
              )}
            </li>
          );
        })}
      </ul>
      <div className="flex justify-between border-t p-2">
        <Button
          variant="ghost"
          size="small"
          onClick={() => show([...new Set([...names, ...fields.map((field) => field.name)])])}
        >
          Show all
        </Button>
        <Button variant="ghost" size="small" onClick={() => show([])}>
          Reset
        </Button>
      </div>
    </Popover>
  );
}
