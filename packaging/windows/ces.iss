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
Name: menus; Description: "Add ""Pack with CES"" and ""Unpack with CES"" to Explorer's menus"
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
; CES appears under "Open with", and in the menus of photos, packs and folders. It takes over no file type.
Root: HKA; Subkey: "Software\Classes\CES.Photo"; ValueType: string; ValueData: "Photo"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\CES.Photo\shell\open"; ValueType: string; ValueName: "MultiSelectModel"; ValueData: "Player"
Root: HKA; Subkey: "Software\Classes\CES.Photo\shell\open\command"; ValueType: string; ValueData: """{app}\ces-window.exe"" --open ""%1"""
Root: HKA; Subkey: "Software\Classes\.jpg\OpenWithProgids"; ValueType: string; ValueName: "CES.Photo"; ValueData: ""; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\.jpeg\OpenWithProgids"; ValueType: string; ValueName: "CES.Photo"; ValueData: ""; Flags: uninsdeletevalue

; One entry of Explorer's menu. Without "Player", it would vanish once more than 15 files are selected.
#define Owner
#define Verb
#sub MenuEntry
  #define Key "Software\Classes\" + Owner + "\shell\CES." + Verb
Root: HKA; Subkey: "{#Key}"; ValueType: string; ValueData: "{#Verb} with CES"; Flags: uninsdeletekey; Tasks: menus
Root: HKA; Subkey: "{#Key}"; ValueType: string; ValueName: "Icon"; ValueData: "{app}\ces-window.exe"; Tasks: menus
Root: HKA; Subkey: "{#Key}"; ValueType: string; ValueName: "MultiSelectModel"; ValueData: "Player"; Tasks: menus
Root: HKA; Subkey: "{#Key}"; ValueType: string; ValueName: "NeverDefault"; ValueData: ""; Tasks: menus
Root: HKA; Subkey: "{#Key}\command"; ValueType: string; ValueData: """{app}\ces-window.exe"" --{#LowerCase(Verb)} ""%1"""; Tasks: menus
#endsub

#dim Suffixes[24] { \
  "jpg", "jpeg", "png", "tif", "tiff", "heic", "heif", "hif", "dng", "cr2", "cr3", "crw", \
  "nef", "nrw", "arw", "sr2", "srw", "raf", "orf", "rw2", "rwl", "pef", "3fr", "iiq" }
#define Index
#expr Verb = "Pack", Owner = "Directory", MenuEntry
#for {Index = 0; Index < DimOf(Suffixes); Index++} Owner = "SystemFileAssociations\." + Suffixes[Index], MenuEntry
#expr Verb = "Unpack", Owner = "Directory", MenuEntry
#expr Owner = "SystemFileAssociations\.jpg", MenuEntry
Root: HKA; Subkey: "Software\Classes\{#Owner}\shell\CES.Unpack"; ValueType: string; ValueName: "AppliesTo"; ValueData: "System.FileName:~>"".ces.jpg"""; Tasks: menus

[Run]
Filename: "{app}\ces-window.exe"; Description: "{cm:LaunchProgram,CES}"; Flags: nowait postinstall skipifsilent
