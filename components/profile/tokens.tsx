"use client";

import type { ReactNode } from "react";
import { dropToken, makeToken } from "@/app/(dashboard)/profile/actions";
import { useViewer } from "@/components/shell/viewer";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { SelectField, TextField } from "@/components/ui/field";
import { FormDialog } from "@/components/ui/form-dialog";
import { KeyRound } from "@/components/ui/icons";
import { Checkbox } from "@/components/ui/input";
import { SecretDialog } from "@/components/ui/secret-dialog";
import { Section } from "@/components/ui/section";
import { Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import type { Token } from "@/lib/auth/tokens";

export function Tokens({ tokens }: { tokens: Token[] }): ReactNode {
  const add = (
    <SecretDialog
      trigger={
        <Button size="small" disabled={useViewer().readOnly}>
          New token
        </Button>
      }
      title="New API token"
      description="It acts as you, and can do no more than you can."
      action={({ name = "", days, readOnly }) =>
        makeToken({ name, days: Number(days) || undefined, readOnly: Boolean(readOnly) })
      }
      submit="Make the token"
    >
      <TextField label="What it is for" name="name" required />
      <SelectField label="Expires" name="days" defaultValue="90">
        <option value="7">In 7 days</option>
        <option value="90">In 90 days</option>
        <option value="365">In a year</option>
        <option value="">Never</option>
      </SelectField>
      <Checkbox name="readOnly">Read-only</Checkbox>
    </SecretDialog>
  );
  return (
    <Section title="API tokens" actions={add} flush>
      {tokens.length === 0 ? (
        <EmptyState icon={KeyRound} title="No tokens yet">
          Make one to use the API at /api/v1 from a script.
        </EmptyState>
      ) : (
        <Table label="API tokens" headings={["Name", "Last used", "Expires", ""]}>
          {tokens.map(({ id, name, readOnly, lastUsedAt, expiresAt }) => (
            <tr key={id}>
              <td className="font-medium">
                {name} {readOnly && <Badge>Read-only</Badge>}
              </td>
              <td>{lastUsedAt ? <Time value={lastUsedAt} /> : "Never"}</td>
              <td>{expiresAt ? <Time value={expiresAt} /> : "Never"}</td>
              <td className="text-right">
                <FormDialog
                  trigger={
                    <Button variant="ghost" size="small" aria-label={`Revoke: ${name}`}>
                      Revoke
                    </Button>
                  }
                  title={`Revoke ${name}?`}
                  description="Whatever uses it stops working at once."
                  action={() => dropToken(id)}
                  submit="Revoke the token"
                  done="Revoked the token."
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
