export { Relay } from './relay.ts';
export type { RelayOptions, RelaySettings } from './parts.ts';
export type * from './routes.ts';
export type { Outlet, Shortcut } from './shortcut.ts';
export { drawTeid, keyOf as teidKey } from './teids.ts';
