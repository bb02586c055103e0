export { SettingsLayout as default } from "./frame.tsx";
