"use client";

import type { ReactNode } from "react";
import { savePassword, saveProfile } from "@/app/(dashboard)/profile/actions";
import { useViewer } from "@/components/shell/viewer";
import { ActionForm } from "@/components/ui/action-form";
import { Button } from "@/components/ui/button";
import { TextField } from "@/components/ui/field";
import { FormDialog } from "@/components/ui/form-dialog";
import { Section } from "@/components/ui/section";
import { TimeZoneField } from "@/components/ui/time-zone-field";

export function Details({ timeZone, hasPassword }: { timeZone: string; hasPassword: boolean }): ReactNode {
  const viewer = useViewer();
  const password = hasPassword && (
    <FormDialog
      trigger={
        <Button size="small" disabled={viewer.readOnly}>
          Change password
        </Button>
      }
      title="Change your password"
      description="You will be signed out everywhere else."
      action={savePassword}
      submit="Change the password"
      done="Changed your password."
    >
      <TextField label="Current password" name="old" type="password" autoComplete="current-password" required />
      <TextField
        label="New password"
        name="password"
        type="password"
        hint="At least 8 characters."
        autoComplete="new-password"
        required
      />
    </FormDialog>
  );
  return (
    <Section title="You" description={viewer.email} actions={password}>
      <ActionForm action={saveProfile} submit="Save" done="Saved your profile." disabled={viewer.readOnly}>
        <div className="grid gap-4 sm:grid-cols-2">
          <TextField label="Name" name="name" defaultValue={viewer.name} autoComplete="name" required />
          <TimeZoneField
            defaultValue={timeZone}
            placeholder={viewer.timeZone}
            hint="Times are shown and entered in this zone."
          />
        </div>
      </ActionForm>
    </Section>
  );
}
