; GODFREY's installer, for one user. windows.py defines VERSION, BUNDLE and TARGET.

Target amd64-unicode
Name "GODFREY ${VERSION}"
OutFile "${TARGET}"
RequestExecutionLevel user
ManifestDPIAware true
InstallDir "$LOCALAPPDATA\Programs\GODFREY"
InstallDirRegKey HKCU "Software\GODFREY" "Folder"

!include LogicLib.nsh
!include MUI2.nsh

!define WINDOW "$INSTDIR\bin\godfrey-gui.exe"
!define ICON "$INSTDIR\runtime\godfrey.ico"
!define UNINSTALLER "$INSTDIR\Uninstall GODFREY.exe"
!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\GODFREY"

!define MUI_ICON "${BUNDLE}/runtime/godfrey.ico"
!define MUI_UNICON "${BUNDLE}/runtime/godfrey.ico"
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!define MUI_FINISHPAGE_RUN_PARAMETERS "demo"
!define MUI_FINISHPAGE_RUN_TEXT "Open the demo"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Refuse REASON
    MessageBox MB_ICONSTOP "${REASON}" /SD IDOK
    SetErrorLevel 2
    Abort
!macroend

; Projects that the user has saved in the folder stay.
!macro RemoveFiles
    RMDir /r "$INSTDIR\runtime"
    RMDir /r "$INSTDIR\bin"
    RMDir /r "$INSTDIR\licences"
    Delete "$INSTDIR\godfrey_qgis.zip"
!macroend

; Windows lets nobody write to a library that is loaded.
!macro RefuseIfRunning
    ${If} ${FileExists} "$INSTDIR\runtime\python3.dll"
        ClearErrors
        FileOpen $0 "$INSTDIR\runtime\python3.dll" a
        ${If} ${Errors}
            !insertmacro Refuse "GODFREY is running. Close it, and try again."
        ${EndIf}
        FileClose $0
    ${EndIf}
!macroend

!macro EditPath ACTION
    ExecWait '"$INSTDIR\runtime\pythonw.exe" -I "$INSTDIR\runtime\user_path.py" ${ACTION} "$INSTDIR\bin"'
    SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
!macroend

!macro AnnounceFileTypes
    System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
    ${If} ${FileExists} "${UNINSTALLER}"
        !insertmacro RefuseIfRunning
        !insertmacro RemoveFiles
    ${ElseIf} ${FileExists} "$INSTDIR\runtime"
    ${OrIf} ${FileExists} "$INSTDIR\bin"
    ${OrIf} ${FileExists} "$INSTDIR\licences"
        !insertmacro Refuse "$INSTDIR holds another program. Choose an empty folder."
    ${EndIf}
    SetOutPath "$INSTDIR"
    ; This comes first, so that an installation that is cut short can be removed or repeated.
    WriteUninstaller "${UNINSTALLER}"
    File /r "${BUNDLE}/*"

    SetOutPath "$DOCUMENTS"
    CreateShortcut "$SMPROGRAMS\GODFREY.lnk" "${WINDOW}" "" "${ICON}"
    WriteRegStr HKCU "Software\GODFREY" "Folder" "$INSTDIR"
    WriteRegStr HKCU "Software\Classes\.godfrey" "" "GODFREY.Project"
    WriteRegStr HKCU "Software\Classes\GODFREY.Project" "" "GODFREY project"
    WriteRegStr HKCU "Software\Classes\GODFREY.Project\DefaultIcon" "" "${ICON}"
    WriteRegStr HKCU "Software\Classes\GODFREY.Project\shell\open\command" "" '"${WINDOW}" "%1"'
    WriteRegStr HKCU "${LISTING}" "DisplayName" "GODFREY"
    WriteRegStr HKCU "${LISTING}" "DisplayVersion" "${VERSION}"
    WriteRegStr HKCU "${LISTING}" "DisplayIcon" "${ICON}"
    WriteRegStr HKCU "${LISTING}" "UninstallString" '"${UNINSTALLER}"'
    WriteRegDWORD HKCU "${LISTING}" "NoModify" 1
    WriteRegDWORD HKCU "${LISTING}" "NoRepair" 1
    !insertmacro AnnounceFileTypes
    !insertmacro EditPath add
SectionEnd

Section Uninstall
    !insertmacro RefuseIfRunning
    !insertmacro EditPath remove
    !insertmacro RemoveFiles
    Delete "${UNINSTALLER}"
    RMDir "$INSTDIR"
    Delete "$SMPROGRAMS\GODFREY.lnk"
    DeleteRegKey HKCU "Software\GODFREY"
    DeleteRegKey HKCU "Software\Classes\.godfrey"
    DeleteRegKey HKCU "Software\Classes\GODFREY.Project"
    DeleteRegKey HKCU "${LISTING}"
    !insertmacro AnnounceFileTypes
SectionEnd
