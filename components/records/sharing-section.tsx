"use client";

import type { ReactNode } from "react";
import { share, unshare } from "@/app/(dashboard)/r/[resource]/actions";
import { useViewer } from "@/components/shell/viewer";
import { ActionButton } from "@/components/ui/action-button";
import { Button } from "@/components/ui/button";
import { SelectField } from "@/components/ui/field";
import { FormDialog } from "@/components/ui/form-dialog";
import { UserRound, Users, Cross } from "@/components/ui/icons";
import { Section } from "@/components/ui/section";
import type { Sharing } from "@/lib/records/sharing";

export function SharingSection({
  resource,
  recordKey: key,
  sharing,
}: {
  resource: string;
  recordKey: string;
  sharing: Sharing;
}): ReactNode {
  const { readOnly } = useViewer();
  const add = (
    <FormDialog
      title="Share this record"
      description="They also get the rows that are owned through it."
      trigger={
        <Button size="small" disabled={readOnly}>
          Share
        </Button>
      }
      submit="Share"
      done="Shared."
      action={(values) => share({ ...values, resource, key })}
    >
      <SelectField label="With" name="grantee" hint="Managers and admins see it anyway.">
        <option value="">Choose…</option>
        {sharing.others.map(({ id, name, team }) => (
          <option key={id} value={id}>
            {team ? `${name} (team)` : name}
          </option>
        ))}
      </SelectField>
      <SelectField label="They may" name="access">
        <option value="read">Read it</option>
        <option value="write">Read, change and discard it</option>
      </SelectField>
    </FormDialog>
  );
  return (
    <Section title="Shared with" actions={add} flush>
      {sharing.grants.length === 0 && (
        <p className="px-4 py-3 text-muted">Only its owner, managers and admins see it.</p>
      )}
      <ul className="divide-y">
        {sharing.grants.map(({ id, name, team, access }) => (
          <li key={id} className="flex h-10 items-center gap-2 pr-2 pl-4">
            {team ? (
              <Users className="size-3.5 shrink-0 text-muted" />
            ) : (
              <UserRound className="size-3.5 shrink-0 text-muted" />
            )}
            <span className="mr-auto truncate">{name}</span>
            <span className="shrink-0 text-muted">{access === "write" ? "may change" : "may read"}</span>
            <ActionButton
              variant="ghost"
              size="icon"
              aria-label={`Stop sharing with ${name}`}
              disabled={readOnly}
              action={() => unshare({ resource, key, grantee: id })}
            >
              <Cross />
            </ActionButton>
          </li>
        ))}
      </ul>
    </Section>
  );
}
