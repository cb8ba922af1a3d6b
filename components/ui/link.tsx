import type { ComponentProps, ReactNode } from "react";

interface Props extends ComponentProps<"a"> {
  href: string;
  /** False keeps the place to which the page is scrolled. */
  scroll?: boolean;
}

/** A link inside the dashboard. A list holds hundreds, so it is a plain anchor, and `Navigation` answers for them all. */
export function Link({ scroll = true, ...props }: Props): ReactNode {
  return <a data-link={scroll ? "" : "still"} {...props} />;
}
