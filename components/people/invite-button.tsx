"use client";

import type { ReactNode } from "react";
import { invite } from "@/app/(dashboard)/people/actions";
import { useViewer } from "@/components/shell/viewer";
import { Button } from "@/components/ui/button";
import { TextField } from "@/components/ui/field";
import { UserPlus } from "@/components/ui/icons";
import { SecretDialog } from "@/components/ui/secret-dialog";
import { PersonFields, type Choices } from "./person-fields";

export function InviteButton({ choices }: { choices: Choices }): ReactNode {
  const { readOnly } = useViewer();
  return (
    <SecretDialog
      trigger={
        <Button variant="primary" disabled={readOnly}>
          <UserPlus /> Invite
        </Button>
      }
      title="Invite someone"
      description="You get a one-time link to send them. Salvage sends no email."
      action={({ tenantId, ...values }) =>
        invite({ ...values, tenant: choices.tenants.find(({ id }) => id === tenantId)?.name ?? "" })
      }
      submit="Make the invitation"
    >
      <TextField label="Email" name="email" inputMode="email" autoComplete="off" required />
      <TextField label="Name" name="name" autoComplete="off" />
      <PersonFields choices={choices} />
    </SecretDialog>
  );
}
