"use client";

import type { ReactNode } from "react";
import { createTeam, dropTeam } from "@/app/(dashboard)/people/actions";
import { useViewer } from "@/components/shell/viewer";
import { Button } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { SelectField, TextField } from "@/components/ui/field";
import { FormDialog } from "@/components/ui/form-dialog";
import { Users } from "@/components/ui/icons";
import { Section } from "@/components/ui/section";
import { Table } from "@/components/ui/table";
import type { Person } from "@/lib/auth/people";
import type { Choices } from "./person-fields";

export function Teams({ people, choices: { teams, tenants } }: { people: Person[]; choices: Choices }): ReactNode {
  const { readOnly } = useViewer();
  const add = (
    <FormDialog
      trigger={
        <Button size="small" disabled={readOnly}>
          Add a team
        </Button>
      }
      title="Add a team"
      action={createTeam}
      submit="Add the team"
      done="Added the team."
    >
      <TextField label="Name" name="name" required />
      {tenants.length > 0 && (
        <SelectField label="Tenant" name="tenantId">
          {tenants.map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </SelectField>
      )}
    </FormDialog>
  );
  return (
    <Section title="Teams" actions={add} flush>
      {teams.length === 0 ? (
        <EmptyState icon={Users} title="No teams yet">
          Add one to share records with several people at once.
        </EmptyState>
      ) : (
        <Table label="Teams" headings={["Name", ...(tenants.length > 0 ? ["Tenant"] : []), "Members", ""]}>
          {teams.map(({ id, name, tenant }) => (
            <tr key={id}>
              <td className="font-medium whitespace-nowrap">{name}</td>
              {tenants.length > 0 && <td className="whitespace-nowrap">{tenant}</td>}
              <td className="min-w-48 text-muted">
                {people.flatMap((person) => (person.teamId === id ? person.name : [])).join(", ") || "Nobody yet"}
              </td>
              <td className="text-right">
                <FormDialog
                  trigger={
                    <Button variant="ghost" size="small" disabled={readOnly} aria-label={`Remove: ${name}`}>
                      Remove
                    </Button>
                  }
                  title={`Remove ${name}?`}
                  description="Its members stay, and lose what was shared with the team."
                  action={() => dropTeam(id)}
                  submit="Remove the team"
                  done={`Removed ${name}.`}
                  danger
                />
              </td>
            </tr>
          ))}
        </Table>
      )}
    </Section>
  );
}
