"use client";

import type { ReactNode } from "react";
import { setReadOnly } from "@/app/(dashboard)/settings/actions";
import { ActionForm } from "@/components/ui/action-form";
import { Badge } from "@/components/ui/badge";
import { TextField } from "@/components/ui/field";
import { Section } from "@/components/ui/section";

export function ReadOnlySwitch({ on, forced }: { on: boolean; forced: boolean }): ReactNode {
  return (
    <Section
      title="Read-only mode"
      description="Refuses every change, from pages, commands, the API and jobs."
      actions={<Badge tone={on || forced ? "warning" : "neutral"}>{on || forced ? "On" : "Off"}</Badge>}
    >
      {forced ? (
        <p>READ_ONLY is set in the environment. To end it, unset that and restart Salvage.</p>
      ) : (
        <ActionForm
          action={({ message }) => setReadOnly({ on: !on, message })}
          submit={`Switch read-only mode ${on ? "off" : "on"}`}
        >
          {!on && (
            <TextField
              label="Message"
              name="message"
              hint="Shown to everyone in the banner."
              placeholder="Back at 14:00, after the migration."
            />
          )}
        </ActionForm>
      )}
    </Section>
  );
}
