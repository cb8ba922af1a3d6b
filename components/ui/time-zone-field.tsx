"use client";

import { useId, useState, type ComponentProps, type ReactNode } from "react";
import { TextField } from "./field";

export function TimeZoneField(props: Omit<ComponentProps<typeof TextField>, "label">): ReactNode {
  const id = useId();
  // Listed on focus, because the server's list and the browser's differ.
  const [zones, setZones] = useState<string[]>([]);
  return (
    <>
      <TextField
        label="Time zone"
        name="timeZone"
        list={id}
        autoComplete="off"
        onFocus={() => setZones(Intl.supportedValuesOf("timeZone"))}
        {...props}
      />
      <datalist id={id}>
        {zones.map((zone) => (
          <option key={zone} value={zone} />
        ))}
      </datalist>
    </>
  );
}
