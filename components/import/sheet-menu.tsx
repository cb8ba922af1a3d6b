import type { ReactNode } from "react";
import { SelectField } from "@/components/ui/field";
import type { Origin } from "@/lib/transfer/reading/table";

export function SheetMenu({
  origin: { sheet, sheets },
  onChoose,
}: {
  origin: Origin;
  onChoose: (sheet: string) => void;
}): ReactNode {
  if (sheet === null || sheets.length < 2) return null;
  return (
    <div className="max-w-xs">
      <SelectField
        label="Sheet"
        hint="Only this sheet is imported."
        value={sheet}
        onChange={({ target }) => onChoose(target.value)}
      >
        {sheets.map(({ name, hidden }) => (
          <option key={name} value={name}>
            {hidden ? `${name} (hidden)` : name}
          </option>
        ))}
      </SelectField>
    </div>
  );
}
