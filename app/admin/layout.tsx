export { SettingsLayout as default } from "../settings/frame.tsx";
