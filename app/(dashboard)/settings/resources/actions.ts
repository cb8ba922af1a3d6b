"use server";

import { refresh } from "next/cache";
import { action } from "@/lib/runtime/request";
import { resourceChange, saveResourceSettings } from "@/lib/settings/resources";

export const saveResource = action(resourceChange, (current, input) =>
  saveResourceSettings(current, input).then(refresh),
);
