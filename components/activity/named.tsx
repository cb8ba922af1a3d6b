import type { ReactNode } from "react";
import { namesOf } from "@/lib/activity/names";
import type { Current } from "@/lib/core/current";
import { NamesProvider } from "./person";

interface Props {
  current: Current;
  /** Those that its children show. */
  actors: (string | undefined)[];
  children: ReactNode;
}

/** Lets its children call people by name. The browser learns only the names of those whose emails it is sent anyway. */
export async function Named({ current, actors, children }: Props): Promise<ReactNode> {
  return (
    <NamesProvider
      names={await namesOf(
        current,
        actors.flatMap((actor) => actor ?? []),
      )}
    >
      {children}
    </NamesProvider>
  );
}
