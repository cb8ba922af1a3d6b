"use client";

import { useState, type ComponentProps, type ReactNode } from "react";
import { toast } from "sonner";
import { saveForAll, saveForTenant } from "@/app/(dashboard)/settings/actions";
import { useViewer } from "@/components/shell/viewer";
import { ActionForm } from "@/components/ui/action-form";
import { TextField } from "@/components/ui/field";
import { Section } from "@/components/ui/section";
import { TimeZoneField } from "@/components/ui/time-zone-field";
import type { Result } from "@/lib/core/result";
import type { Shortening } from "@/lib/settings/shortening";
import type { TenantSettings } from "@/lib/settings/tenant";
import { ShorteningDialog } from "./shortening-dialog";

interface Props {
  /** Without one, these are the installation's own. */
  tenant?: string;
  values: TenantSettings;
  /** What holds where a field is left blank. */
  fallback: TenantSettings;
  editable: boolean;
}

export function Preferences({ tenant, values, fallback, editable }: Props): ReactNode {
  const disabled = useViewer().readOnly || !editable;
  const [asking, setAsking] = useState<{ form: Record<string, string>; shortening: Shortening }>();
  const field = (name: keyof TenantSettings, example?: string): ComponentProps<"input"> => ({
    name,
    disabled,
    defaultValue: values[name],
    placeholder: fallback[name]?.toString() ?? example,
  });

  function send({ retentionDays, ...texts }: Record<string, string>, previewed?: number): Promise<Result<void>> {
    const filled = Object.fromEntries(Object.entries(texts).filter(([, text]) => text.trim()));
    if (!tenant) return saveForAll({ ...filled, retentionDays: Number(retentionDays), previewed });
    return saveForTenant({ ...filled, retentionDays: retentionDays ? Number(retentionDays) : undefined, previewed });
  }

  async function save(form: Record<string, string>, previewed?: number): Promise<Result<void>> {
    const result = await send(form, previewed);
    if (result.ok) {
      setAsking(undefined);
      toast.success("Saved the settings.");
      return result;
    }
    const shortening = result.details?.shortening as Shortening | undefined;
    if (shortening) setAsking({ form, shortening });
    // The first time, the preview is a question and no failure.
    return shortening && previewed === undefined ? { ok: true, value: undefined } : result;
  }

  return (
    <Section
      title={tenant ?? "Defaults"}
      description={tenant ? "A blank field takes the default." : !editable && "An admin can change these."}
    >
      <ActionForm action={save} submit="Save" disabled={disabled}>
        <div className="grid gap-4 sm:grid-cols-2">
          <TextField label="Name" hint="Shown beside the logo." {...field("name")} />
          <TextField label="Accent colour" hint="As a hex code." {...field("accent", "#4f5bd5")} />
          <TimeZoneField hint="For people who have not set their own." {...field("timeZone", "Each browser's own")} />
          <TextField label="Currency" hint="A code such as EUR, shown with amounts." {...field("currency")} />
          <TextField
            label="Retention in days"
            type="number"
            min={0}
            required={!tenant}
            hint="How long an entry stays in the bin. A resource's own retention comes first. Only an admin can shorten it."
            {...field("retentionDays")}
          />
        </div>
      </ActionForm>
      {asking && (
        <ShorteningDialog
          shortening={asking.shortening}
          confirm={() => save(asking.form, asking.shortening.entries)}
          onClose={() => setAsking(undefined)}
        />
      )}
    </Section>
  );
}
