// Every page carries this one, in case it is needed. As a client component it is only a reference.
"use client";

import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { SearchX } from "@/components/ui/icons";

export default function NotFound(): ReactNode {
  return (
    <div className="flex h-full min-h-80">
      <title>Not found · Salvage</title>
      <EmptyState icon={SearchX} title="Not found" action={<ButtonLink href="/">Go to the overview</ButtonLink>}>
        There is nothing at this address, or it is not yours to see.
      </EmptyState>
    </div>
  );
}
