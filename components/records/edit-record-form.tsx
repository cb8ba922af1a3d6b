"use client";

import { useRouter } from "next/navigation";
import { useState, type ReactNode } from "react";
import { update } from "@/app/(dashboard)/r/[resource]/actions";
import { useBin } from "@/components/bin/bin-context";
import { Compared } from "@/components/fields/compared";
import { ChangeButton } from "@/components/shell/change-button";
import { ButtonLink } from "@/components/ui/button";
import { Notice } from "@/components/ui/notice";
import { Table } from "@/components/ui/table";
import { recordPath } from "@/lib/records/paths";
import type { Cell, Field, ResourceView } from "@/lib/records/types";
import { FormButtons, RecordFields, type Draft } from "./record-fields";

interface Version {
  cells: Cell[];
  version: string;
}

export function EditRecordForm({
  resource,
  recordKey,
  record,
}: {
  resource: ResourceView;
  recordKey: string;
  record: Version;
}): ReactNode {
  const router = useRouter();
  const bin = useBin();
  // Kept from the first render: a refresh of the page must not pass off later edits as seen.
  const [opened] = useState(record);
  const [theirs, setTheirs] = useState<Version>();
  const path = recordPath(resource.name, recordKey);

  async function save(values: Draft): ReturnType<typeof update> {
    const result = await update({
      resource: resource.name,
      key: recordKey,
      values,
      version: (theirs ?? opened).version,
    });
    if (!result.ok && result.details?.theirs) setTheirs(result.details.theirs as Version);
    return result;
  }

  return (
    <RecordFields
      resource={resource.name}
      fields={resource.fields}
      purpose="update"
      cells={opened.cells}
      save={save}
      onSaved={({ label, batch }) => {
        bin.changed(`Saved ${label}.`, batch);
        router.push(path);
      }}
      explain={({ code, message }, mine) =>
        code === "changed" && theirs ? (
          <BothVersions fields={resource.fields} {...{ message, opened, theirs, mine }} />
        ) : undefined
      }
    >
      {({ pending, changed }) => (
        <FormButtons>
          <ChangeButton type="submit" variant="primary" pending={pending} disabled={!changed}>
            {theirs ? "Save my changes over theirs" : "Save changes"}
          </ChangeButton>
          <ButtonLink href={path}>{theirs ? "Keep theirs" : "Cancel"}</ButtonLink>
        </FormButtons>
      )}
    </RecordFields>
  );
}

interface Conflict {
  fields: Field[];
  message: string;
  opened: Version;
  theirs: Version;
  mine: Draft;
}

function BothVersions({ fields, message, opened, theirs, mine }: Conflict): ReactNode {
  return (
    <div className="flex flex-col gap-3">
      <Notice tone="warning" title={message}>
        Saving again writes only the fields that you changed, and keeps the rest of their version.
      </Notice>
      <div className="rounded-lg border wrap-anywhere">
        <Table label="Both versions" headings={["Field", "Theirs", "Yours"]}>
          {fields.map((field, index) => {
            const yours = Object.hasOwn(mine, field.name) ? mine[field.name] : undefined;
            if (yours === undefined && opened.cells[index]?.text === theirs.cells[index]?.text) return null;
            const theirCell = theirs.cells[index] ?? { text: null };
            const yourCell = yours === null || typeof yours === "string" ? { text: yours } : undefined;
            return (
              <tr key={field.name}>
                <td className="text-muted">{field.label}</td>
                <td>
                  <Compared field={field} cell={theirCell} other={yourCell} roomy />
                </td>
                <td>
                  {yourCell ? (
                    <Compared field={field} cell={yourCell} other={theirCell} roomy />
                  ) : (
                    <i className="text-muted">{yours ? "the default" : "not changed"}</i>
                  )}
                </td>
              </tr>
            );
          })}
        </Table>
      </div>
    </div>
  );
}
