import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { Terminal } from "@/components/ui/icons";
import type { Entry } from "@/lib/bin/browse/types";
import { originInWords } from "@/components/bin/wording";
import { Person } from "./person";

/** The actor, marked when the change was made outside Salvage. */
export function Actor({ actor, captured }: Pick<Entry, "actor" | "captured">): ReactNode {
  if (!captured) return <Person actor={actor} />;
  return (
    <>
      {actor}{" "}
      <Badge title={`Outside Salvage: ${originInWords(captured)}`} className="max-w-32 align-middle">
        <Terminal className="shrink-0" /> <span className="truncate">{captured.application || "SQL"}</span>
      </Badge>
    </>
  );
}
