import type { ReactNode } from "react";
import { Undo2 } from "@/components/ui/icons";

export function Logo({ name = "Salvage" }: { name?: string }): ReactNode {
  return (
    <span className="flex min-w-0 items-center gap-2 text-base font-semibold">
      <span className="grid size-6 shrink-0 place-items-center rounded-md bg-accent-solid text-white">
        <Undo2 className="size-3.5" />
      </span>
      <span className="truncate">{name}</span>
    </span>
  );
}
