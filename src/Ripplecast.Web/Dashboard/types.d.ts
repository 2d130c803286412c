// What the service sends, and the types that all modules share.

declare const uPlot: typeof import("uplot");
declare const preact: typeof import("preact");
declare const preactHooks: typeof import("preact/hooks");

type Child = import("preact").ComponentChildren;
type Fields = import("./widgets/fields.js").Fields;
type Tone = "good" | "bad" | "info";
type Query = Record<string, string | number | null | undefined>;

/** Both are missing while the first load runs. */
interface Loaded<T> {
  data?: T;
  error?: Error;
}

/** A message of the service. The text of its code names its values. */
interface Notice {
  code: string;
  values: Record<string, any>;
  text: string;
}

interface Problem {
  key: string;
  area: string;
  subject: string | null;
  notice: Notice;
}

/** One answer to the question of how to read a file. */
interface Choice {
  option: string;
  value: string;
  kwh: number | null;
}

interface Channel {
  protocol: string;
  frequency_hz: number;
  level_percent: number;
  telegrams: number;
}

interface RelayStatus {
  name: string;
  label: string;
  on: boolean | null;
  since: string | null;
  next_switch: string | null;
  source: "telegram" | "schedule" | "contact" | "timetable" | null;
  kind: "telegram" | "contact" | "timetable";
  value: string | null;
  has_imports: boolean;
  available: boolean | null;
  channel: { protocol: string; frequency_hz: number; configured: boolean } | null;
}

interface ReceiverStatus {
  name: string;
  label: string;
  state: "listening" | "no_mains" | "no_input" | "ended";
  mains_hz: number | null;
  frequency_hz: number | null;
  level_percent: number | null;
  noise_percent: number | null;
  input_peak: number | null;
  clipping: boolean;
  input_level: "too_quiet" | "good" | "clipping" | null;
  last_telegram: string | null;
  channels: Channel[];
  measures_quality: boolean;
  missed_telegrams: number | null;
  voltage_event: { kind: VoltageEvent["kind"]; extreme_percent: number } | null;
}

interface SiteStatus {
  version: string;
  simulated: boolean;
  timezone: string;
  time: string;
  problem_details: Problem[];
  alarms: { kind: string; name: string; notice: Notice }[];
  receivers: ReceiverStatus[];
  relays: RelayStatus[];
  meters: number;
  main_meters: string[];
  has_home_assistant: boolean;
  feeds: { name: string; state: "no_message" | "no_match" | "reading" | "silent"; notice: Notice | null }[];
  frame_revision: number;
  forecast_revision: number;
  quality_revision: number;
  settings_revision: number;
  tariff: TariffStatus | null;
  meter_labels: Record<string, string>;
}

interface TariffStatus {
  currency: string;
  price: number;
  estimated: boolean;
  lacks_spot: boolean;
  next_cheap: { start: string; end: string; value: number } | null;
}

interface DayCost {
  date: string;
  measured_kwh: number;
  measured_cost: number;
  forecast_kwh: number;
  forecast_cost: number;
  measured_hours: number;
  estimated_hours: number;
  partial_hours: number;
  missing_hours: number;
  forecast_hours: number;
  excluded_hours: number;
  price_estimated: boolean;
  provisional: boolean;
}

type Section = "receivers" | "relays" | "meters";

interface EntryKey {
  section: Section | "tariff";
  name: string;
}

interface Declaration {
  at: string;
  short_cost: number;
  surplus_cost: number;
  step?: number;
}

/** The stored keys that a form can change. It sends all others back as they are. */
interface EntryKeys {
  topic?: string;
  preset?: string;
  sum?: string | string[];
  declare?: Declaration;
  net_phases?: boolean;
  limit_kw?: number;
  unusual_sensitivity?: number;
  contact?: ContactKeys;
  timetable?: TimetableSpan | TimetableSpan[];
  fallback?: string;
}

interface ContactKeys {
  topic?: string;
  path?: string;
  entity?: string;
  on_values?: string[];
}

interface TimetableSpan {
  from: string;
  to: string;
  days?: string | string[];
}

interface HeardContact {
  topic: string | null;
  path: string | null;
  entity: string | null;
  label: string | null;
  value: string;
  likely: boolean;
}

interface ContactValue {
  value: string;
  on: boolean | null;
  hours: number;
  mean_kw: number | null;
}

interface PriceList {
  from: string | null;
  price: number;
  relays: { relay: string; price: number }[];
  spot_factor: number;
  export_price: number;
  standing_per_day: number;
  peak_per_kw_month: number;
}

interface Tariff {
  currency: string;
  lists: PriceList[];
  spot: { topic: string | null; entity: string | null } | null;
}

interface BestTime {
  start: string;
  end: string;
  mean_price: number;
  estimated: boolean;
}

interface BillLine {
  item: "energy" | "spot" | "export" | "standing" | "peak";
  relay: string | null;
  quantity: number;
  unit: string;
  price: number | null;
  cost: number | null;
}

interface BillDay {
  date: string;
  import_kwh: number | null;
  export_kwh: number | null;
  cost: number | null;
  missing_hours: number;
  price_estimated: boolean;
}

interface Bill {
  month: string;
  currency: string;
  from: string;
  until: string;
  lines: BillLine[];
  total: number;
  expected_total: number | null;
  peak_at: string | null;
  missing_hours: number;
  partial_hours: number;
  estimated_hours: number;
  estimated_price_hours: number;
  hours_without_quarters: number;
  provisional: boolean;
  complete: boolean;
  days: BillDay[];
}

interface Entry extends EntryKey {
  label: string | null;
  in_file: boolean;
  keys: EntryKeys | null;
  notice: Notice | null;
  source: MeterView["source"] | null;
  topic: string | null;
}

interface RemovedHistory {
  name: string;
  topic: string;
  hours: number;
  first: string;
  last: string;
}

interface Settings {
  writable: boolean;
  takes_receivers: boolean;
  entries: Entry[];
  tariff: Tariff | null;
  presets: string[];
}

interface HeardMeter {
  name: string;
  keys: { preset: string; topic: string };
  power_kw: number | null;
  import_kwh: number | null;
  configured_as: string | null;
}

interface Device {
  kind: "device" | "serial";
  name: string;
  description: string;
}

type QualityValue =
  | "frequency_hz"
  | "voltage_v"
  | "voltage_percent"
  | "thd_percent"
  | "pst"
  | "plt"
  | "signalling_percent";

interface QualityInterval extends Record<QualityValue, number | null> {
  time: string;
  flagged: boolean;
  clipped: boolean;
}

interface VoltageEvent {
  id: number;
  time: string;
  kind: "dip" | "swell" | "interruption";
  duration_s: number;
  extreme_percent: number;
  variation: boolean;
}

interface Waveform {
  start_s: number;
  step_s: number;
  values_percent: number[];
}

interface VoltageScale {
  full_scale_v: number | null;
  configured: boolean;
  voltage_v: number | null;
}

interface LimitCheck {
  quantity: "frequency" | "voltage" | "plt" | "thd" | "harmonic" | "signalling";
  order: number | null;
  frequency_hz: number | null;
  low_limit: number | null;
  high_limit: number;
  required_percent: number;
  within_percent: number | null;
  lowest: number | null;
  highest: number | null;
  met: boolean | null;
}

interface QualityWeek {
  from: string;
  to: string;
  measured_percent: number;
  edition: string;
  left_out_s: number;
  event_counts: Record<"dips" | "swells" | "interruptions" | "variations", number>;
  event_under_way: VoltageEvent | null;
  checks: LimitCheck[];
  intervals: QualityInterval[];
  events: VoltageEvent[];
}

interface SignalEvent {
  time_s: number;
  signal: { tones: { frequency_hz: number; level_percent: number; noise_percent: number }[] };
  spectrum: Spectrum | null;
}

interface Spectrum {
  bin_hz: number;
  levels: string;
}

interface Order {
  name: string;
  on: boolean;
}

interface Telegram {
  id: number;
  type: "telegram" | "rejected";
  time: string;
  protocol: string;
  bits: string;
  frequency_hz: number;
  level_percent: number;
  snr_db: number;
  receiver: string;
  reason_code?: string;
  commands: Order[];
  relays: Order[];
  has_recording: boolean;
}

interface Transmission {
  time: string;
  protocol: string;
  frequency_hz: number;
  levels_percent: Record<string, number>;
  missed_by: string[];
}

interface FrameShape {
  duration_s: number;
  start_s: number;
  first_slot_s: number;
  pitch_s: number;
  pulse_s: number;
  envelope_percent: number[];
}

type Offer = "unit" | "history";

interface MeterView {
  quarter_kw: number | null;
  name: string;
  label: string;
  topic: string;
  last_reading: string | null;
  power_kw: number | null;
  skipped: Record<string, number>;
  notices: Notice[];
  source: "device" | "fleet_member" | "sum" | "home_assistant";
  offers: Offer[];
  summary: {
    made: string;
    net: boolean;
    last_hour_partial: boolean;
    limit?: LimitOutlook;
    last_hour_kw: number | null;
    next_hour_kw: number;
    today: { kwh: number; estimated_hours: number };
    tomorrow: { kwh: number; hours: { kw: number }[] };
    accuracy: { hours: number; mae_kw: number; naive_mae_kw: number; coverage: number } | null;
  } | null;
}

interface MeterList {
  meters: MeterView[];
  total: number;
  next: string | null;
}

interface PastHour {
  time: string;
  load: number;
  forecast: number | null;
  quality: "measured" | "estimated" | "partial";
  unusual: boolean;
}

interface MeterHistory {
  hours: PastHour[];
  forecast: Forecast | null;
  periods: Period[];
  firstHour: string | undefined;
  now: number;
}

interface Forecast {
  notices: Notice[];
  relay_kw: Record<string, number>;
  days: { date: string; hours: number; mean_kwh: number; p10_kwh: number; p90_kwh: number }[];
  hours: { time: string; mean: number; p10: number; p90: number; controlled: number; base: number }[];
}

type PeriodKind = "away" | "exclude";

interface DeclaredDay {
  day: string;
  frozen: boolean;
  late: boolean;
  declared_kwh: number;
  measured_steps: number;
  steps: number;
  measured_kwh: number | null;
  provisional: boolean;
  cost: number | null;
  last_week_cost: number | null;
}

interface Period {
  kind: PeriodKind;
  route: string;
  label: string;
  text: string;
  isConfigured: boolean;
}

interface ReadOption {
  key: string;
  words: string[];
  is_repeated: boolean;
  is_switch: boolean;
}

interface ComparedHours {
  hours: number;
  known_kwh: number;
  file_kwh: number;
}

interface ImportSummary {
  id: number;
  name: string;
  time: string;
  first: string;
  end: string;
  import_kwh: number;
  export_kwh: number;
}

interface Peak {
  kw: number;
  time: string;
  minutes: number;
}

interface LimitOutlook {
  limit_kw: number;
  month_peak: Peak | null;
  month_missing_hours: number;
  chance_today: number;
  chance_week: number;
  step_minutes: number;
}

interface PeriodOutlook {
  p10_kwh: number;
  p50_kwh: number;
  p90_kwh: number;
  peak_p10_kw: number;
  peak_p50_kw: number;
  peak_p90_kw: number;
  peak_step_minutes: number;
  missing_hours: number;
  chance_over_limit?: number;
}

interface Episode {
  start: string;
  end: string;
  kind: "high" | "low";
  expected_kwh: number;
  measured_kwh: number;
}

interface EnergyTotal {
  from: string;
  until: string;
  import_kwh: number | null;
  export_kwh: number | null;
  estimated_hours: number;
  missing_hours: number;
}

interface MonthReport {
  month: string;
  energy: EnergyTotal;
  before: EnergyTotal;
  peak: Peak | null;
  limit_kw: number | null;
  base_load_kw: number | null;
  episodes: Episode[];
  accuracy: { hours: number; mae_kw: number; naive_mae_kw: number; coverage: number } | null;
  expected: PeriodOutlook | null;
}

interface ImportReport {
  effect: { new_hours: number; covered: ComparedHours; refused: ComparedHours };
  evidence: { notice: Notice; ground: string }[];
  warning_notices: Notice[];
  implausible: string[];
  first: string;
  end: string;
  hours: number;
  import_kwh: number;
  export_kwh: number;
  changed_hours: number | null;
}

interface Fleet {
  name: string;
  meters: number;
  forecast: number;
  last_hour_kw: number;
  next_hour_kw: number;
  today_kwh: number;
  tomorrow_kwh: number;
  concern_count: number;
  concerns: { meter: string; notice: Notice }[];
  last_hour_meters: number;
  estimated_meters: number;
  net: boolean;
}

interface Harmonics {
  components: { frequencies: number[]; period_s: number | null; amplitude_kw: number }[];
  explained_variance: number;
  fitted_steps: number[];
}

interface Finding {
  test: string;
  p: number | null;
  outcome: string;
}

interface LoadAnalysis {
  notices: Notice[];
  warning_notices: Notice[];
  recent: { time: string; kw: number | null }[];
  steps: { time: string; kw: number | null }[];
  step_s: number;
  forecast: Forecast | null;
  harmonics: Harmonics | null;
  findings: Finding[] | null;
  acf: number[] | null;
}

interface RecordingAnalysis {
  notices: Notice[];
  telegrams: { offset_s: number; protocol: string; bits: string; level_percent: number; orders: Order[] }[];
}

interface Analysis {
  load: LoadAnalysis | null;
  recording: RecordingAnalysis | null;
}

interface Silence {
  start: string;
  end: string;
}

interface Switch {
  time: string;
  on: boolean;
}

interface FoundRelay {
  name: string;
  rule: {
    decabit?: number;
    hdo?: string;
    preselection?: number[];
    on_slots?: number[];
    off_slots?: number[];
    frequency_hz?: number;
  };
  configuration: string;
  configured_as?: string;
  first: Switch | null;
  switches: Switch[];
  expected: Switch[];
  step_kw: number | null;
  is_yours: boolean;
  alike: string[];
}

interface GridReport {
  telegrams: number;
  from: string;
  notices: Notice[];
  relays: FoundRelay[];
}
