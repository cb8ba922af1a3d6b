"use client";

import { useState, type ReactNode, type SubmitEvent } from "react";
import type { Address } from "@/components/data-table/use-address";
import type { FieldType } from "@/components/fields/field-type";
import { fieldTypes } from "@/components/fields/field-types";
import { standingAlone } from "@/components/fields/value";
import { Button } from "@/components/ui/button";
import { SelectField } from "@/components/ui/field";
import { ListFilter } from "@/components/ui/icons";
import { Popover } from "@/components/ui/popover";
import { useShortcuts } from "@/components/ui/use-shortcuts";
import { filterParam } from "@/lib/records/address";
import { takesValue } from "@/lib/records/list-terms";
import type { Field, ResourceView } from "@/lib/records/types";
import { FilterValues } from "./filter-values";
import { operatorWords } from "./operator-words";

type Condition = FieldType["operators"][number];

interface Subject {
  name: string;
  label: string;
  conditions: Condition[];
  field?: Field;
}

export function FilterMenu({ resource, address }: { resource: ResourceView; address: Address }): ReactNode {
  const [open, setOpen] = useState(false);
  useShortcuts({ f: () => setOpen(true) });
  return (
    <Popover
      label="Add a filter"
      open={open}
      onOpenChange={setOpen}
      trigger={
        <Button>
          <ListFilter /> Filter
        </Button>
      }
    >
      <FilterForm resource={resource} address={address} onDone={() => setOpen(false)} />
    </Popover>
  );
}

function FilterForm({
  resource,
  address,
  onDone,
}: {
  resource: ResourceView;
  address: Address;
  onDone: () => void;
}): ReactNode {
  const subjects = subjectsOf(resource);
  const [draft, setDraft] = useState<{ index: number; condition?: Condition; values: string[] }>({
    index: Math.max(
      0,
      subjects.findIndex((each) => each.field?.title),
    ),
    values: [],
  });
  const subject = subjects[draft.index];
  const condition = draft.condition ?? subject?.conditions[0];
  if (!subject || !condition) return <p className="p-3 text-muted">There is no column to filter by.</p>;
  const needsValue = condition === "between" || takesValue(condition);

  function apply(event: SubmitEvent): void {
    event.preventDefault();
    if (!subject || !condition) return;
    const on = subject.name;
    if (condition === "between") {
      address.change({
        [filterParam({ on, operator: "from" })]: draft.values[0],
        [filterParam({ on, operator: "to" })]: draft.values[1],
      });
    } else {
      const name = filterParam({ on, operator: condition });
      // A value can be unlike several things and contain several, but it is only ever one.
      const earlier = condition === "not" || condition === "contains" ? address.params.getAll(name) : [];
      address.change({ [name]: needsValue ? [...new Set([...earlier, ...draft.values])] : "1" });
    }
    onDone();
  }

  const options = (ofColumns: boolean): ReactNode[] =>
    subjects.flatMap(({ label, field }, index) =>
      Boolean(field) === ofColumns ? (
        <option key={index} value={index}>
          {label}
        </option>
      ) : (
        []
      ),
    );
  return (
    <form onSubmit={apply} className="flex flex-col gap-3 overflow-y-auto p-3">
      <SelectField
        label="Filter by"
        value={draft.index}
        onChange={(event) => setDraft({ index: Number(event.target.value), values: [] })}
      >
        <optgroup label="Columns">{options(true)}</optgroup>
        {resource.children.length > 0 && <optgroup label="Related records">{options(false)}</optgroup>}
      </SelectField>
      <SelectField
        label="Condition"
        value={condition}
        onChange={(event) => setDraft({ ...draft, condition: event.target.value as Condition, values: [] })}
      >
        {subject.conditions.map((each) => (
          <option key={each} value={each}>
            {operatorWords[each]}
          </option>
        ))}
      </SelectField>
      {needsValue && subject.field && (
        <FilterValues
          key={`${draft.index} ${condition}`}
          resource={resource.name}
          field={subject.field}
          condition={condition}
          values={draft.values}
          onChange={(values) => setDraft({ ...draft, values })}
        />
      )}
      <Button type="submit" variant="primary" disabled={needsValue && !draft.values.some(Boolean)}>
        Apply
      </Button>
    </form>
  );
}

function subjectsOf({ fields, children }: ResourceView): Subject[] {
  const conditionsOf = (field: Field): Condition[] =>
    field.refersTo ? ["is", "not", "in", "empty", "filled"] : fieldTypes[field.kind].operators;
  return [
    ...fields
      .filter((field) => !field.masked)
      .map(standingAlone)
      .map((field) => ({ ...field, field, conditions: conditionsOf(field) })),
    ...children.map((child): Subject => ({ ...child, conditions: ["has", "lacks"] })),
  ];
}
