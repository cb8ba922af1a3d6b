"use client";

import type { ReactNode } from "react";
import { setRequirement } from "@/app/(dashboard)/settings/actions";
import { useViewer } from "@/components/shell/viewer";
import { ActionForm } from "@/components/ui/action-form";
import { SelectField } from "@/components/ui/field";
import { Notice } from "@/components/ui/notice";
import { Section } from "@/components/ui/section";
import type { Setting } from "@/lib/config/settings";

type Props = Setting<"secondFactor"> & { keyInDatabase: boolean };

export function SecondFactorRequirement({ requiredOf, keyInDatabase }: Props): ReactNode {
  return (
    <Section title="Two-factor authentication" description="A code from an app beside the password, in every tenant.">
      {keyInDatabase && (
        <Notice>
          SALVAGE_SECRET is not set, so whoever can read this database or its backups can work out the codes. Set it
          before people enrol.
        </Notice>
      )}
      <ActionForm
        action={setRequirement}
        submit="Save the requirement"
        done="Saved the requirement."
        disabled={useViewer().readOnly}
      >
        <SelectField
          label="Required of"
          name="requiredOf"
          defaultValue={requiredOf}
          hint="Whoever signed in with a password and has none can then only set one up. Single sign-on and API tokens go on working."
        >
          <option value="nobody">Nobody</option>
          <option value="admins">Admins</option>
          <option value="everyone">Everyone</option>
        </SelectField>
      </ActionForm>
    </Section>
  );
}
