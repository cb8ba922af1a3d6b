"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import { Select } from "@/components/ui/input";
import type { AccessGrid } from "@/lib/settings/access";

export function PersonSelect({ people, chosen }: Pick<AccessGrid, "people"> & { chosen: string }): ReactNode {
  const router = useRouter();
  return (
    <Select
      aria-label="See what a user may do"
      className="w-56"
      value={chosen}
      onChange={({ target: { value } }) => router.push(`/settings/access${value ? `?user=${value}` : ""}`)}
    >
      <option value="">{chosen ? "Back to all rules" : "See what a user may do…"}</option>
      {people.map(({ id, name, email }) => (
        <option key={id} value={id}>
          {name === email ? email : `${name} (${email})`}
        </option>
      ))}
    </Select>
  );
}
