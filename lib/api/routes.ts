import { binRoutes } from "./bin-routes";
import { changeRoutes } from "./change-routes";
import { eventRoutes } from "./event-routes";
import { recordRoutes } from "./record-routes";
import type { Route } from "./route";
import { runRoutes } from "./run-routes";

export const routes: Route[] = [...recordRoutes, ...binRoutes, ...changeRoutes, ...eventRoutes, ...runRoutes];
