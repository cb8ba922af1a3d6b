"use client";

import { useRouter } from "next/navigation";
import { useState, type ReactNode } from "react";
import { create, duplicate } from "@/app/(dashboard)/r/[resource]/actions";
import { useBin } from "@/components/bin/bin-context";
import { formatTotal } from "@/components/data-table/total";
import { ChangeButton } from "@/components/shell/change-button";
import { useMay } from "@/components/shell/resources";
import { ButtonLink } from "@/components/ui/button";
import { Checkbox } from "@/components/ui/input";
import { recordPath, resourcePath } from "@/lib/records/paths";
import type { Related } from "@/lib/records/related";
import type { Cell, ResourceView } from "@/lib/records/types";
import { FormButtons, RecordFields, type Draft } from "./record-fields";

interface Props {
  resource: ResourceView;
  /** By field: a value to start with. */
  start: (Cell | undefined)[];
  /** The record that is being duplicated, and the rows that can be copied with it. */
  original?: { key: string; children: Pick<Related, "relation" | "label" | "total" | "resource">[] };
}

export function NewRecordForm({ resource, start, original }: Props): ReactNode {
  const router = useRouter();
  const bin = useBin();
  const may = useMay();
  const [children, setChildren] = useState<string[]>([]);
  const { name, fields, noun } = resource;

  function save(changes: Draft): ReturnType<typeof create> {
    if (original) return duplicate({ resource: name, key: original.key, values: changes, children });
    const prefilled = fields.flatMap((field, index) =>
      start[index] && !field.locked.create ? [[field.name, start[index].text]] : [],
    );
    return create({ resource: name, values: { ...Object.fromEntries(prefilled), ...changes } });
  }

  return (
    <RecordFields
      {...{ fields, save }}
      resource={name}
      purpose="create"
      cells={start}
      onSaved={({ key, label, batch }) => {
        // To undo a creation is to discard all that it made.
        const made = [
          resource,
          ...(original?.children.filter(({ relation }) => children.includes(relation)).map((each) => each.resource) ??
            []),
        ];
        bin.changed(`Created ${label}.`, made.every((each) => may(each.name, "discard")) ? batch : null);
        router.push(recordPath(name, key));
      }}
    >
      {({ pending }) => (
        <>
          {original && original.children.length > 0 && (
            <fieldset className="flex flex-col gap-2 rounded-lg border px-4 pt-2 pb-3">
              <legend className="px-1 font-medium">Copy with it</legend>
              {original.children.map(({ relation, label, total }) => (
                <Checkbox
                  key={relation}
                  checked={children.includes(relation)}
                  onChange={({ target }) =>
                    setChildren(target.checked ? [...children, relation] : children.filter((each) => each !== relation))
                  }
                >
                  {label} <span className="text-muted">{total && formatTotal(total)}</span>
                </Checkbox>
              ))}
            </fieldset>
          )}
          <FormButtons>
            <ChangeButton type="submit" variant="primary" pending={pending}>
              Create {noun.one}
            </ChangeButton>
            <ButtonLink href={original ? recordPath(name, original.key) : resourcePath(name)}>Cancel</ButtonLink>
          </FormButtons>
        </>
      )}
    </RecordFields>
  );
}
