"use client";

import { usePathname, useRouter, useSearchParams } from "next/navigation";
import { useEffect, useTransition, type ReactNode } from "react";
import { LoadingBar } from "@/components/ui/loading-bar";
import { goTo, intend, refreshIfPrefetched } from "@/components/ui/prefetch";
import { useLasting } from "@/components/ui/use-lasting";
import { recordAt } from "@/lib/records/paths";

/** Follows every `Link` without loading the document anew, and fetches a record ahead while the pointer rests on it. */
export function Navigation(): ReactNode {
  const router = useRouter();
  const address = `${usePathname()}?${useSearchParams()}`;
  const [pending, startTransition] = useTransition();

  useEffect(() => refreshIfPrefetched(router), [router, address]);

  useEffect(() => {
    function follow(event: MouseEvent): void {
      const link = closest(event, "a[data-link]:not([target])");
      const isPlain = event.button === 0 && !(event.metaKey || event.ctrlKey || event.shiftKey || event.altKey);
      if (!link || !isPlain || event.defaultPrevented) return;
      event.preventDefault();
      startTransition(() => goTo(router, link.getAttribute("href") ?? "", { scroll: link.dataset.link !== "still" }));
    }
    function notice(event: Event): void {
      const pointedAt = closest(event, "a, button, label, tr");
      const link = pointedAt?.matches("tr") ? pointedAt.querySelector("a.row-show") : pointedAt;
      const href = (link?.matches("[data-link]:not([target])") && link.getAttribute("href")) || "";
      intend(
        router,
        recordAt(href)?.rest === "" && !href.includes("?") && href !== location.pathname ? href : undefined,
      );
    }
    const listening = new AbortController();
    // These come after React's own listeners, so a link's `onClick` runs first.
    document.addEventListener("click", follow, listening);
    document.addEventListener("pointerover", notice, listening);
    document.addEventListener("focusin", notice, listening);
    return () => listening.abort();
  }, [router]);

  return useLasting(pending) && <LoadingBar />;
}

function closest({ target }: Event, selector: string): HTMLElement | null {
  return target instanceof Element ? target.closest<HTMLElement>(selector) : null;
}
