; The Windows installer, for Inno Setup 6.3 or later. build.py defines Version and Built, its output folder.

[Setup]
AppId=org.ces-app.CES
AppName=CES
AppVersion={#Version}
AppPublisher=The CES authors
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
DefaultDirName={autopf}\CES
DisableProgramGroupPage=yes
LicenseFile=..\..\LICENSE
MinVersion=10.0.17763
PrivilegesRequired=lowest
PrivilegesRequiredOverridesAllowed=dialog
SetupIconFile={#Built}\work\ces.ico
SolidCompression=yes
UninstallDisplayIcon={app}\ces-window.exe
WizardStyle=modern

[Tasks]
Name: desktopicon; Description: "{cm:CreateDesktopIcon}"; Flags: unchecked

[InstallDelete]
; An earlier version's libraries must not mix with these.
Type: filesandordirs; Name: "{app}\_internal"; Check: FileExists(ExpandConstant('{app}\ces-window.exe'))

[Files]
Source: "{#Built}\CES\*"; DestDir: "{app}"; Flags: ignoreversion recursesubdirs

[Icons]
Name: "{autoprograms}\CES"; Filename: "{app}\ces-window.exe"
Name: "{autodesktop}\CES"; Filename: "{app}\ces-window.exe"; Tasks: desktopicon

[Registry]
; CES appears under "Open with". It takes over no file type.
Root: HKA; Subkey: "Software\Classes\CES.Photo"; ValueType: string; ValueData: "Photo"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\CES.Photo\shell\open\command"; ValueType: string; ValueData: """{app}\ces-window.exe"" ""%1"""
Root: HKA; Subkey: "Software\Classes\.jpg\OpenWithProgids"; ValueType: string; ValueName: "CES.Photo"; ValueData: ""; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.jpeg\OpenWithProgids"; ValueType: string; ValueName: "CES.Photo"; ValueData: ""; Flags: uninsdeletevalue

[Run]
Filename: "{app}\ces-window.exe"; Description: "{cm:LaunchProgram,CES}"; Flags: nowait postinstall skipifsilent
