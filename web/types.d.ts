// What the page reads of the API's answers. /openapi.json has all of it.

type Role = "read" | "edit" | "write" | "admin";

interface Span {
  start: number;
  end: number;
}

interface Word extends Span {
  text: string;
  confidence: number | null;
}

interface Segment extends Span {
  kind: "speech" | "music" | "noise" | "silence";
  speaker: string | null;
}

interface Story extends Span {
  id: string;
  title: string;
  summary: string | null;
  has_own_title: boolean;
  keywords: string[];
  provisional: boolean;
  written_by: string | null;
  frame_url: string | null;
  clip_url: string | null;
}

interface Broadcast {
  id: string;
  title: string;
  channel: string | null;
  aired_at: string | null;
  created_at: string;
  language: string;
  duration: number | null;
  status: "queued" | "processing" | "ready" | "failed" | "cancelled";
  stage: string;
  progress: number;
  seconds_left: number | null;
  revision: number;
  warnings: string[];
  error: string | null;
  media_type: string | null;
  programme: string | null;
  programme_span: Span | null;
  has_captions: boolean;
  audio_tracks: AudioTrackInfo[];
  audio_track: number | null;
  live: boolean;
  continued_in: string | null;
  lead_in: number | null;
  aired_date: string | null;
  identifier: string | null;
  description: string | null;
  rights: string | null;
  tags: string[];
  metadata: Record<string, string | number | boolean>;
  trashed_at: string | null;
  effects?: string[];
}

interface HistoryEntry extends Span {
  id: number;
  kind: "words" | "title" | "boundary" | "split" | "merge" | "add" | "remove";
  before: string[];
  after: string[];
  made_at: string | null;
  undone_at: string | null;
  can_undo: boolean;
}

/** What the player bar needs to play a part of a broadcast. */
interface Excerpt {
  id: string;
  broadcast_id: string | null;
  start: number | null;
  end: number | null;
  seek: number | null;
  title: string;
  channel: string | null;
  aired_at: string | null;
  aired_date?: string | null;
  frame_url?: string | null;
}

interface WordingPiece {
  kind: "same" | "said" | "asked";
  text: string;
}

interface Hit extends Excerpt {
  type: "story" | "article";
  broadcast_title: string | null;
  said_at: string | null;
  speaker: string | null;
  exact: boolean;
  outside_story: boolean;
  nearest_wording: WordingPiece[] | null;
  snippet: string;
  highlights: [number, number][];
  heard: { asked: string; heard: string }[];
  match: "strong" | "weak";
  clip_url: string | null;
  url: string | null;
}

interface Mention extends Span {
  broadcast_id: string;
  broadcast_title: string;
  said_at: string | null;
  text: string;
  before: string;
  after: string;
  speaker: string | null;
  channel: string | null;
  programme: string | null;
  clip_url: string | null;
  frame_url: string | null;
  sound_alike: boolean;
}

interface MentionList {
  mentions: Mention[];
  total: number;
  sound_alikes: number;
  facets: Facets;
}

interface Voice {
  label: string;
  name: string | null;
  speaker_id: string | null;
  confirmed: boolean;
}

interface Source {
  id: string;
  kind: "feed" | "folder" | "stream";
  name?: string;
  url?: string;
  path?: string;
  channel?: string;
  programme?: string;
  live?: boolean;
  interval_minutes?: number;
  start?: string;
  minutes?: number;
  weekdays?: string | string[];
  time_zone?: string;
  has_failing_items: boolean;
  enabled: boolean;
  items: number;
  failures: number;
  next_at: string | null;
  last_success_at: string | null;
  last_error: string | null;
  last_error_at: string | null;
}

interface Alert {
  id: string;
  name: string;
  q: string;
  mode: "stories" | "mentions";
  channel: string | null;
  webhook_url: string | null;
  email: string | null;
  digest: "daily" | "weekly" | null;
  secret: string;
  feed_url: string;
  warning: string | null;
  hits: number;
  last_error: string | null;
}

interface AlertHit {
  hit: Hit | (Mention & { type: "mention" });
  created_at: string;
  delivered_at: string | null;
  next_attempt_at: string | null;
  last_error: string | null;
}

interface Model {
  id: string;
  kind:
    | "acoustic"
    | "classes"
    | "phrases"
    | "acts"
    | "translations"
    | "associations"
    | "collocations"
    | "syllables"
    | "grammar"
    | "stories";
  automatic: boolean;
  figures: { name: string; value: number }[];
  examples: string[];
  language: string;
  channel: string | null;
  programme: string | null;
  created_at: string;
  status: "queued" | "training" | "ready" | "failed";
  active: boolean;
  has_uses: boolean;
  error: string | null;
  steps: { name: string; states: number; word_errors: number }[];
  skipped: string[];
  word_errors: number | null;
  present_word_errors: number | null;
  is_better: boolean;
  transcribed_minutes: number;
  untranscribed_minutes: number;
  held_out_words: number;
}

interface Count {
  value: string;
  count: number;
  /** Only hits are strong or weak. */
  strong?: number;
}

interface Facets {
  channels: Count[];
  days: Count[];
}

interface Interpretation {
  parts: { kind: "term" | "phrase" | "period" | "channel" | "speaker" | "excluded"; text: string; without: string }[];
  assumed_year: number | null;
  corrected: Record<string, string>;
  expanded: string[];
  notice: string | null;
}

interface Answer {
  hits: Hit[];
  total: number;
  strong: number;
  facets: Facets;
  interpretation: Interpretation;
  broadcasts: Broadcast[];
  broadcasts_total: number;
}

interface Citation {
  id: string;
  broadcast_id: string | null;
  start: number | null;
  end: number | null;
  quote: string;
  answer: string;
  title: string;
  channel: string | null;
  date: string | null;
  clip_url: string | null;
}

interface SourcedAnswer {
  answer: string | null;
  citations: Citation[];
  sources_differ: boolean;
  written_by: string | null;
  notice: string | null;
}

interface OnAir {
  broadcast: Broadcast;
  words: Word[];
  lag_seconds: number;
  last_outage_at: string | null;
  last_outage_seconds: number | null;
  is_failing: boolean;
}

interface Share extends Span {
  id: string;
  url: string;
  broadcast_id: string;
  title: string;
  expires_at: string;
}

interface TrendPoint {
  key: string;
  from: string | null;
  to: string | null;
  count: number;
  per_hour: number;
}

interface TrendSeries {
  q: string;
  total: number;
  points: TrendPoint[];
}

interface FailedRow {
  row: number;
  identifier: string | null;
  file_name: string | null;
  cause: string;
}

interface CatalogueReport {
  updated: number;
  unchanged: number;
  unmatched: FailedRow[];
  errors: FailedRow[];
  notices: string[];
  dry_run: boolean;
}

interface AuditEntry {
  id?: string;
  at: string;
  key_name: string | null;
  method: string;
  path: string;
  broadcast_id: string | null;
  changes: Record<string, { before: unknown; after: unknown }>;
}

interface Status {
  pending: number;
  queued: number;
  processing: number;
  failed: number;
  broadcasts: number;
  stories: number;
  articles: number;
  index_backlog: number;
  failing_tasks: number;
  waiting_for: string | null;
  missing: string[];
}

interface Task {
  kind: string;
  subject: string;
  last_error: string | null;
}

/** Where a view is shown. The signal fires when it is left. */
interface Place {
  id: string;
  query: URLSearchParams;
  signal: AbortSignal;
}

interface Page {
  title: string;
  content: HTMLElement;
  /** Runs once the content is in the document. */
  shown?: () => void;
}

interface View {
  /** The first part of its path. */
  path: string;
  render: (place: Place) => Promise<Page>;
  /** Its name in the navigation, if it is there. */
  label?: string;
  /** Whether it can be seen without signing in. */
  isOpen?: boolean;
  /** The least that may see it. The default is `read`. */
  role?: Role;
}

/** New values for the parameters of an address. Null and "" remove one. */
type Changes = Record<string, string | number | null>;

/** Shows the search again with these changes. */
type Refine = (changes: Changes) => unknown;

/** What a chart or a list of channels counts. */
interface Unit {
  heading: string;
  noun: string;
}

/** The parts of the search page that the Stories and Mentions views fill. */
interface Results {
  isEmpty?: boolean;
  chips?: Child;
  found: Child;
  filters?: Child;
}

type Child = Node | string | null | undefined | false | Child[];

interface AudioTrackInfo {
  number: number;
  language: string | null;
  title: string | null;
  is_default: boolean;
  is_description: boolean;
}
