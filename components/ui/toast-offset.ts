const property = "--bar-top";

/** The distance of the toasts from the bottom of the window: `least`, or more while a bar needs the room. */
export function toastOffset(least: number): string {
  return `max(${least}px, var(${property}, 0px) + 8px)`;
}

/** A ref for a bar at the bottom of the window, whose buttons a toast would otherwise cover. */
export function keepToastsAbove(bar: HTMLElement | null): (() => void) | undefined {
  if (!bar) return undefined;
  const { style } = document.documentElement;
  const observer = new ResizeObserver(() =>
    style.setProperty(property, `${innerHeight - bar.getBoundingClientRect().top}px`),
  );
  observer.observe(bar);
  return () => {
    observer.disconnect();
    style.removeProperty(property);
  };
}
