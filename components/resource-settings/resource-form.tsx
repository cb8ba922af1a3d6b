"use client";

import { useState, useTransition, type ReactNode } from "react";
import { toast } from "sonner";
import { saveResource } from "@/app/(dashboard)/settings/resources/actions";
import { ChangeButton } from "@/components/shell/change-button";
import { useViewer } from "@/components/shell/viewer";
import { attempt } from "@/components/ui/attempt";
import { Button, ButtonLink } from "@/components/ui/button";
import { Notice } from "@/components/ui/notice";
import { Page } from "@/components/ui/page";
import { useLeaveWarning } from "@/components/ui/use-leave-warning";
import { patchBetween } from "@/lib/config/patch";
import { resourcePath } from "@/lib/records/paths";
import type { SettingsView } from "@/lib/settings/describe-resources";
import type { SettingsPreview } from "@/lib/settings/resources";
import { Appearance } from "./appearance";
import { Belonging } from "./belonging";
import { Columns } from "./columns";
import { Discarding } from "./discarding";
import { draftOf } from "./draft";
import { EffectsDialog } from "./effects-dialog";
import { Relations } from "./relations";

const parents = [{ label: "Resources", href: "/settings/resources" }];

export function ResourceForm({ view }: { view: SettingsView }): ReactNode {
  const { readOnly } = useViewer();
  const [values, setValues] = useState(view.stored);
  const [preview, setPreview] = useState<SettingsPreview>();
  const [problem, setProblem] = useState<string>();
  const [pending, startTransition] = useTransition();
  const draft = draftOf(view, values, setValues);
  const settings = patchBetween(view.stored, values);
  const isChanged = Object.keys(settings).length > 0;
  useLeaveWarning(isChanged);

  function save(): void {
    startTransition(async () => {
      const result = await attempt(saveResource({ resource: view.name, settings, previewed: preview?.effects }));
      const asked = result.ok ? undefined : (result.details?.preview as SettingsPreview | undefined);
      if (result.ok) toast.success("Saved the settings. They apply at once.");
      else if (asked && preview) toast.warning("The bin has changed since the preview. Look again.");
      setPreview(asked);
      setProblem(result.ok || asked ? undefined : result.message);
    });
  }

  function cancel(): void {
    setValues(view.stored);
    setProblem(undefined);
  }

  const actions = (
    <>
      {isChanged ? (
        <Button onClick={cancel}>Cancel</Button>
      ) : (
        view.visible && <ButtonLink href={resourcePath(view.name)}>Open the list</ButtonLink>
      )}
      <ChangeButton variant="primary" disabled={!isChanged} pending={pending} onClick={save}>
        Save changes
      </ChangeButton>
    </>
  );
  return (
    <Page title={view.label} parents={parents} actions={actions} width="narrow">
      {problem && (
        <div className="sticky top-2 z-10 rounded-lg bg-canvas">
          <Notice tone="warning" title="Nothing was saved.">
            {problem}
          </Notice>
        </div>
      )}
      {view.closed && (
        <Notice tone="warning" title="It is closed until its settings fit it again.">
          {view.closed}
        </Notice>
      )}
      <fieldset disabled={readOnly} className="flex min-w-0 flex-col gap-6">
        <legend className="sr-only">Settings of {view.name}</legend>
        <Appearance draft={draft} />
        <Columns draft={draft} />
        {!view.readOnlyReason && <Discarding draft={draft} />}
        {!view.readOnlyReason && <Relations draft={draft} />}
        <Belonging draft={draft} />
      </fieldset>
      {preview && (
        <EffectsDialog {...preview} pending={pending} onConfirm={save} onClose={() => setPreview(undefined)} />
      )}
    </Page>
  );
}
