import type { ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import type { SettingsPreview } from "@/lib/settings/resources";

interface Props extends SettingsPreview {
  pending: boolean;
  onConfirm: () => void;
  onClose: () => void;
}

export function EffectsDialog({ effects, nightlyPurge, pending, onConfirm, onClose }: Props): ReactNode {
  const has = (...kinds: string[]): boolean => effects.some(({ kind }) => kinds.includes(kind));
  const footer = (
    <>
      <Button onClick={onClose}>Cancel</Button>
      <Button variant={has("due") ? "danger" : "primary"} pending={pending} onClick={onConfirm}>
        Save with these effects
      </Button>
    </>
  );
  return (
    <Dialog title="What this change would do" description="Nothing is saved yet." footer={footer} onClose={onClose}>
      <ul className="flex list-disc flex-col gap-1.5 pl-5 wrap-anywhere">
        {effects.map(({ text, kind }) => (
          <li key={text} className={kind === "due" ? "font-medium text-danger" : undefined}>
            {text}
          </li>
        ))}
      </ul>
      {has("due", "sooner", "purge") && (
        <p className="text-muted">
          {nightlyPurge
            ? "The nightly purge is on, and permanently deletes what is due at 03:00 UTC."
            : "The nightly purge is off. What is due stays in the bin until someone purges it."}
        </p>
      )}
    </Dialog>
  );
}
