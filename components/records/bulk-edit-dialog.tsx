"use client";

import { useOptimistic, useState, type ReactNode } from "react";
import { updateMany } from "@/app/(dashboard)/r/[resource]/actions";
import { useBin } from "@/components/bin/bin-context";
import { standingAlone } from "@/components/fields/value";
import { followRuns } from "@/components/runs/follow";
import { Button } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { SelectField } from "@/components/ui/field";
import { counted } from "@/lib/catalog/words";
import type { Field } from "@/lib/records/types";
import { RecordFields } from "./record-fields";
import { skippedNote, type Target } from "./target";

interface Props {
  target: Target;
  fields: Field[];
  onDone: () => void;
  onClose: () => void;
}

export default function BulkEditDialog({ target, fields, onDone, onClose }: Props): ReactNode {
  const bin = useBin();
  const { resource, selection, label, count } = target;
  const editable = fields.filter((field) => !field.locked.update && !field.masked);
  const [name, setName] = useState("");
  // It is set within the form's transition, and ends with that.
  const [saving, setSaving] = useOptimistic(false);
  const field = editable.find((each) => each.name === name);

  return (
    <Dialog
      title={`Edit ${label}`}
      description="One field gets the same value in all of them."
      busy={saving}
      onClose={onClose}
    >
      <SelectField label="Field" value={name} onChange={(event) => setName(event.target.value)}>
        {!field && <option value="">Choose…</option>}
        {editable.map((each) => (
          <option key={each.name} value={each.name}>
            {each.label}
          </option>
        ))}
      </SelectField>
      {field && (
        <RecordFields
          key={name}
          resource={resource.name}
          fields={[standingAlone(field)]}
          purpose="update"
          cells={[]}
          save={(values) => {
            setSaving(true);
            return updateMany({ resource: resource.name, selection, values, atMost: count });
          }}
          onSaved={(outcome) => {
            if (!outcome) followRuns();
            else
              bin.changed(
                `Changed ${counted(outcome.updated, resource.noun)}.`,
                outcome.batch,
                skippedNote(outcome.skipped),
              );
            onDone();
            onClose();
          }}
        >
          {({ pending, changed }) => (
            <Button type="submit" variant="primary" className="self-start" pending={pending} disabled={!changed}>
              Change {label}
            </Button>
          )}
        </RecordFields>
      )}
    </Dialog>
  );
}
