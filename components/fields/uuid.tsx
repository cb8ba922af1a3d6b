import type { ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { Input } from "@/components/ui/input";
import type { EditProps, FieldType } from "./field-type";
import { raw } from "./raw";

export const uuid: FieldType = { ...raw, Edit: EditUuid };

/** Many apps make their own keys, so that the column has no default. */
function EditUuid({ field, text, placeholder, onChange, control }: EditProps): ReactNode {
  return (
    <div className="flex gap-2">
      <Input
        {...control}
        value={text}
        placeholder={placeholder}
        autoComplete="off"
        spellCheck={false}
        className="flex-1 font-mono"
        onChange={(event) => onChange(event.target.value.trim())}
      />
      {field.key && field.default === null && (
        <Button aria-label={`Generate ${field.label}`} onClick={() => onChange(randomUuid())}>
          Generate
        </Button>
      )}
    </div>
  );
}

/** Version 4. A page that is served over plain HTTP has no `crypto.randomUUID`. */
function randomUuid(): string {
  const digit = (): number => (crypto.getRandomValues(new Uint8Array(1))[0] ?? 0) % 16;
  return "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replace(/[xy]/g, (place) =>
    (place === "x" ? digit() : 8 + (digit() % 4)).toString(16),
  );
}
