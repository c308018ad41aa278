// Every view. A new one also needs its path in `VIEWS` in src/api/page.rs.

import { alertsPage } from "./alerts.js";
import { archivePage } from "./archive/page.js";
import { articlePage } from "./article.js";
import { auditPage } from "./audit.js";
import { broadcastPage } from "./broadcast/page.js";
import { docsPage } from "./docs.js";
import { modelsPage } from "./models.js";
import { namesPage } from "./names.js";
import { onAirPage } from "./on_air.js";
import { searchPage } from "./search/page.js";
import { sharesPage } from "./shares.js";
import { sourcesPage } from "./sources.js";
import { trendsPage } from "./trends.js";

/** @type {View[]} */
export const VIEWS = [
  { path: "", label: "Search", render: searchPage },
  { path: "live", label: "Live", render: onAirPage },
  { path: "trends", label: "Trends", render: trendsPage },
  { path: "archive", label: "Archive", render: archivePage },
  { path: "broadcasts", render: (place) => (place.id ? broadcastPage(place) : archivePage(place)) },
  { path: "articles", render: articlePage },
  { path: "shares", render: sharesPage, role: "edit" },
  { path: "audit", render: auditPage, role: "admin" },
  { path: "sources", label: "Sources", render: sourcesPage, role: "write" },
  { path: "alerts", label: "Alerts", render: alertsPage, role: "write" },
  { path: "names", label: "Names", render: namesPage },
  { path: "models", label: "Models", render: modelsPage },
  { path: "docs", label: "API", render: docsPage, isOpen: true },
];
