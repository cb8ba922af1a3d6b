import { useEffect, useState } from "react";

const noticeableMs = 200;

/** Whether a wait has lasted long enough to be shown. To paint a sign of a shorter one would only hold up its end. */
export function useLasting(waiting: boolean): boolean {
  const [lasted, setLasted] = useState(false);
  useEffect(() => {
    if (!waiting) return;
    const timer = setTimeout(() => setLasted(true), noticeableMs);
    return () => {
      clearTimeout(timer);
      setLasted(false);
    };
  }, [waiting]);
  return waiting && lasted;
}
